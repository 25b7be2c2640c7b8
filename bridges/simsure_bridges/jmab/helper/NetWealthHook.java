package simsure.jmab;

import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import org.springframework.asm.ClassReader;
import org.springframework.asm.ClassVisitor;
import org.springframework.asm.ClassWriter;
import org.springframework.asm.Label;
import org.springframework.asm.MethodVisitor;
import org.springframework.asm.Opcodes;
import org.springframework.asm.SpringAsmInfo;

/**
 * Loads JMAB's base class of agents with one more field, and one more line at the top of
 * getNetWealth: {@code if (ledger != null) return ledger.getAsDouble();}. No file is changed.
 */
final class NetWealthHook extends ClassVisitor {
    private static final String AGENT = "jmab/agents/SimpleAbstractAgent", NAME = "simsure$ledger";
    private static final String SUPPLIER = "java/util/function/DoubleSupplier";
    private static final String TYPE = "L" + SUPPLIER + ";";

    private NetWealthHook(ClassWriter writer) {
        super(SpringAsmInfo.ASM_VERSION, writer);
    }

    /** The new field, or null if this JMAB has no such class or the class is already loaded. */
    static Field install() {
        try (InputStream file = NetWealthHook.class.getResourceAsStream("/" + AGENT + ".class")) {
            Class<?> neighbour = Class.forName("jmab.agents.AgentIdGenerator");
            byte[] original = file.readAllBytes();
            byte version = original[7];
            ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
            writer.visitField(Opcodes.ACC_PUBLIC | Opcodes.ACC_TRANSIENT, NAME, TYPE, null, null);
            Bytecode.reader(original).accept(new NetWealthHook(writer), 0);
            byte[] hooked = writer.toByteArray();
            hooked[7] = version;
            return MethodHandles.privateLookupIn(neighbour, MethodHandles.lookup())
                    .defineClass(hooked).getField(NAME);
        } catch (IOException | ReflectiveOperationException | RuntimeException | LinkageError no) {
            return null;
        }
    }

    @Override
    public MethodVisitor visitMethod(
            int access, String name, String descriptor, String generic, String[] thrown) {
        MethodVisitor method = super.visitMethod(access, name, descriptor, generic, thrown);
        if (!(name + descriptor).equals("getNetWealth()D")) return method;
        return new MethodVisitor(SpringAsmInfo.ASM_VERSION, method) {
            @Override
            @SuppressWarnings("deprecation")
            public void visitCode() {
                Label original = new Label();
                method.visitCode();
                method.visitVarInsn(Opcodes.ALOAD, 0);
                method.visitFieldInsn(Opcodes.GETFIELD, AGENT, NAME, TYPE);
                method.visitJumpInsn(Opcodes.IFNULL, original);
                method.visitVarInsn(Opcodes.ALOAD, 0);
                method.visitFieldInsn(Opcodes.GETFIELD, AGENT, NAME, TYPE);
                method.visitMethodInsn(Opcodes.INVOKEINTERFACE, SUPPLIER, "getAsDouble", "()D");
                method.visitInsn(Opcodes.DRETURN);
                method.visitLabel(original);
                method.visitFrame(Opcodes.F_SAME, 0, null, 0, null);
                method.visitInsn(Opcodes.NOP); // the original may begin with a frame of its own
            }
        };
    }
}
