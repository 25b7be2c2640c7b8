package simsure;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;

/** A model implements no interface of ours, so its methods are found by name. */
public final class Methods {
    private Methods() {}

    /** The method of any visibility, inherited or not; null if there is none. */
    public static Method find(Class<?> owner, String name, Class<?>... arguments) {
        Method found = null;
        try {
            found = owner.getMethod(name, arguments);
        } catch (NoSuchMethodException notPublic) {
            for (Class<?> up = owner; up != null && found == null; up = up.getSuperclass()) {
                try {
                    found = up.getDeclaredMethod(name, arguments);
                } catch (NoSuchMethodException notHere) {
                    // a superclass may declare it
                }
            }
        }
        if (found != null) found.setAccessible(true);
        return found;
    }

    /** The field of any visibility, inherited or not; null if there is none. */
    public static Field field(Class<?> owner, String name) {
        try {
            Field field = owner.getDeclaredField(name);
            field.setAccessible(true);
            return field;
        } catch (NoSuchFieldException notHere) {
            return owner.getSuperclass() == null ? null : field(owner.getSuperclass(), name);
        }
    }

    /** A handle of the type (Object, arguments) → result, or null if there is no such method. */
    public static MethodHandle handle(
            Class<?> owner, Class<?> result, String name, Class<?>... arguments) {
        Method method = find(owner, name, arguments);
        if (method == null) return null;
        Class<?> returned = method.getReturnType();
        boolean numeric = returned.isPrimitive() ? returned != void.class
                : Number.class.isAssignableFrom(returned) || returned == Boolean.class;
        if (result.isPrimitive() && result != void.class && !numeric) {
            throw new Refusal(owner.getName() + "." + name + " returns " + returned.getSimpleName()
                    + ". Make it return a " + result + ".");
        }
        try {
            MethodHandle handle = MethodHandles.lookup().unreflect(method);
            if (Modifier.isStatic(method.getModifiers())) {
                handle = MethodHandles.dropArguments(handle, 0, Object.class);
            }
            MethodType type = MethodType.methodType(result, Object.class, arguments);
            return MethodHandles.explicitCastArguments(handle, type);
        } catch (IllegalAccessException impossible) {
            throw new AssertionError(impossible);
        }
    }
}
