package simsure;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.MutableCallSite;

/**
 * The first names that a bulk loop observes, in call sites, whose targets the JIT compiler takes
 * for constants. It then reduces the model's eval to one branch, as it would for a literal.
 */
final class Names {
    static final int HELD = 6;

    private static final String[] held = new String[HELD];
    private static final MutableCallSite[] SITES = new MutableCallSite[HELD];
    private static final MethodHandle A = site(0), B = site(1), C = site(2);
    private static final MethodHandle D = site(3), E = site(4), F = site(5);

    private Names() {}

    /** Interned names are the model's own literals, which it then compares at no cost. */
    static String[] interned(String[] names) {
        String[] found = new String[names.length];
        for (int i = 0; i < names.length; i++) found[i] = names[i].intern();
        return found;
    }

    /** A change makes the JVM compile the loops again. */
    static void hold(String[] interned) {
        for (int i = 0; i < Math.min(HELD, interned.length); i++) {
            if (held[i] != interned[i]) {
                SITES[i].setTarget(MethodHandles.constant(String.class, held[i] = interned[i]));
            }
        }
    }

    static String at(int index) throws Throwable {
        switch (index) {
            case 0: return (String) A.invokeExact();
            case 1: return (String) B.invokeExact();
            case 2: return (String) C.invokeExact();
            case 3: return (String) D.invokeExact();
            case 4: return (String) E.invokeExact();
            default: return (String) F.invokeExact();
        }
    }

    private static MethodHandle site(int index) {
        SITES[index] = new MutableCallSite(MethodType.methodType(String.class));
        return SITES[index].dynamicInvoker();
    }
}
