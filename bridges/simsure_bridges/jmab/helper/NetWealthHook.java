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
 * Loads JMAB's base class of agents with one more field, and with getNetWealth turned into
 * {@code ledger != null ? ledger.getAsDouble() : original()}. No file is changed.
 */
final class NetWealthHook extends ClassVisitor {
    static final String ORIGINAL = "simsure$netWealth";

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
            ClassReader reader = Bytecode.reader(original);
            // Given the reader, it copies methods byte for byte. An old one would spoil new code.
            ClassWriter writer = new ClassWriter(reader, 0);
            writer.visitField(Opcodes.ACC_PUBLIC | Opcodes.ACC_TRANSIENT, NAME, TYPE, null, null);
            reader.accept(new NetWealthHook(writer), 0);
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
        if (!(name + descriptor).equals("getNetWealth()D")) {
            return super.visitMethod(access, name, descriptor, generic, thrown);
        }
        writeSwitch(super.visitMethod(access, name, descriptor, generic, thrown));
        return super.visitMethod(access, ORIGINAL, descriptor, generic, thrown);
    }

    @SuppressWarnings("deprecation")
    private static void writeSwitch(MethodVisitor method) {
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
        method.visitVarInsn(Opcodes.ALOAD, 0);
        method.visitMethodInsn(Opcodes.INVOKEVIRTUAL, AGENT, ORIGINAL, "()D");
        method.visitInsn(Opcodes.DRETURN);
        method.visitMaxs(2, 1);
        method.visitEnd();
    }
}
