package simsure.jmab;

import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.springframework.asm.Opcodes;

/** What a computer does beside computing, judged from its code and that of its superclasses. */
final class Effects {
    private static final Pattern WRITING_CALL = Pattern.compile(
            ".*/(FileOutputStream|FileWriter|RandomAccessFile|CSVWriter)\\..*"
                    + "|java/nio/file/Files\\.(write|new\\w*(Writer|OutputStream)).*");
    private static final Pattern READING_CALL = Pattern.compile(
            ".*\\.((get|is|has)[A-Z]\\w*|get|size|makeConcat\\w*)"
                    + "|java/lang/(Math|Double|Long|Integer|String\\w*)\\.(?!random).*"
                    + "|java/util/\\w*(Map|List|Set|Collection)\\."
                    + "(<init>|put|iterator|contains\\w*|keySet|entrySet|values)"
                    + "|java/util/Iterator\\.next|java/io/PrintStream\\.print.*");

    private Effects() {}

    static boolean writesFiles(Class<?> type) {
        return any(type, false, use -> WRITING_CALL.matcher(use.toString()).matches());
    }

    /** Whether it stores nothing outside itself, and calls nothing of the model's but getters. */
    static boolean onlyReads(Class<?> type) {
        return !any(type, true, use -> use.opcode == Opcodes.PUTSTATIC
                || !isOwn(type, use.owner) && (use.opcode == Opcodes.PUTFIELD
                        || use.isCall() && !READING_CALL.matcher(use.toString()).matches()));
    }

    private static boolean isOwn(Class<?> type, String owner) {
        if (type == null) return false;
        return Bytecode.internalName(type).equals(owner) || isOwn(type.getSuperclass(), owner);
    }

    private static boolean any(Class<?> type, boolean ifUnread, Predicate<Bytecode.Use> test) {
        if (type == null || type == Object.class) return false;
        Map<String, List<Bytecode.Use>> methods = Bytecode.methods(type);
        if (methods == null) return ifUnread;
        return methods.values().stream().flatMap(List::stream).anyMatch(test)
                || any(type.getSuperclass(), ifUnread, test);
    }
}
