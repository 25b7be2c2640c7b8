package simsure.jmab;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.asm.ClassReader;
import org.springframework.asm.ClassVisitor;
import org.springframework.asm.Handle;
import org.springframework.asm.Label;
import org.springframework.asm.MethodVisitor;
import org.springframework.asm.Opcodes;
import org.springframework.asm.SpringAsmInfo;

/**
 * What compiled methods refer to. Users keep their own copies of JMAB and change them, so a short
 * cut rests on a class's code and never on its name.
 */
final class Bytecode {
    /** An instruction that names a class or a member, or compares two references. */
    static final class Use {
        final int opcode;
        final String owner, name;

        Use(int opcode, String owner, String name) {
            this.opcode = opcode;
            this.owner = owner;
            this.name = name;
        }

        boolean isCall() {
            return opcode >= Opcodes.INVOKEVIRTUAL && opcode <= Opcodes.INVOKEDYNAMIC;
        }

        @Override
        public String toString() {
            return owner + "." + name;
        }
    }

    private static final Map<Class<?>, Map<String, List<Use>>> READ = new HashMap<>();

    private Bytecode() {}

    /** The uses in each method that the class declares, by name and descriptor; null if unread. */
    static Map<String, List<Use>> methods(Class<?> type) {
        return READ.computeIfAbsent(type, Bytecode::read);
    }

    static String internalName(Class<?> type) {
        return type.getName().replace('.', '/');
    }

    /** An old reader refuses a class of a new version, although its instructions are the same. */
    static ClassReader reader(byte[] bytes) {
        bytes[7] = (byte) Math.min(bytes[7], 51);
        return new ClassReader(bytes);
    }

    private static Map<String, List<Use>> read(Class<?> type) {
        Map<String, List<Use>> methods = new HashMap<>();
        try (InputStream file = type.getResourceAsStream("/" + internalName(type) + ".class")) {
            reader(file.readAllBytes()).accept(new ClassVisitor(SpringAsmInfo.ASM_VERSION) {
                @Override
                public MethodVisitor visitMethod(
                        int access, String name, String type, String generic, String[] thrown) {
                    Collector collector = new Collector();
                    methods.put(name + type, collector.uses);
                    return collector;
                }
            }, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
            return methods;
        } catch (IOException | RuntimeException unreadable) {
            return null;
        }
    }

    private static final class Collector extends MethodVisitor {
        final List<Use> uses = new ArrayList<>();

        Collector() {
            super(SpringAsmInfo.ASM_VERSION);
        }

        @Override
        public void visitTypeInsn(int opcode, String type) {
            String simpleName = type.substring(type.lastIndexOf('/') + 1);
            if (opcode == Opcodes.INSTANCEOF) uses.add(new Use(opcode, "", simpleName));
        }

        @Override
        public void visitJumpInsn(int opcode, Label target) {
            if (opcode == Opcodes.IF_ACMPNE) uses.add(new Use(opcode, "", "=="));
        }

        @Override
        public void visitFieldInsn(int opcode, String owner, String name, String descriptor) {
            uses.add(new Use(opcode, owner, name));
        }

        @Override
        public void visitInvokeDynamicInsn(String name, String type, Handle link, Object... more) {
            uses.add(new Use(Opcodes.INVOKEDYNAMIC, "", name));
        }

        // Spring 3 calls the first of these two, and later versions the second.
        public void visitMethodInsn(int opcode, String owner, String name, String descriptor) {
            uses.add(new Use(opcode, owner, name));
        }

        public void visitMethodInsn(
                int opcode, String owner, String name, String type, boolean ofInterface) {
            uses.add(new Use(opcode, owner, name));
        }
    }
}
