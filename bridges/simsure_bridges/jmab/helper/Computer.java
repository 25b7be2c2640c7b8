package simsure.jmab;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import simsure.Methods;

/**
 * One of the model's computers. It takes the computer's place in its tic, since a value is right
 * only at that point of the round, and keeps what passes through.
 */
final class Computer implements InvocationHandler {
    static final List<String> SUMMARIES = List.of("sum", "mean", "min", "max");

    final Object target;
    /** Computers that have no tic in this model, and run right after this one. */
    final List<Computer> followers = new ArrayList<>();
    boolean runs = true;

    private final Method compute;
    private Object value;
    private Throwable failure;

    Computer(Object target) {
        this.target = target;
        compute = computeMethod(target.getClass());
    }

    /** computeVariable gives a number, computeVariables one per agent. Null for other beans. */
    static Method computeMethod(Class<?> type) {
        for (Method method : type.getMethods()) {
            if (method.getName().matches("computeVariables?") && method.getParameterCount() == 1) {
                return method;
            }
        }
        return null;
    }

    static boolean isPerAgent(Class<?> type) {
        return Map.class.isAssignableFrom(computeMethod(type).getReturnType());
    }

    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
        boolean computing = method.getName().equals(compute.getName());
        Object result = null;
        if (runs || method.getDeclaringClass() == Object.class) {
            result = call(method, arguments);
        } else if (computing) {
            result = isPerAgent(target.getClass()) ? new TreeMap<>() : (Object) Double.NaN;
        }
        if (computing && runs) keep(result);
        for (Computer follower : followers) follower.follow(method.getName(), computing, arguments);
        return result;
    }

    /** The model never runs this computer, so its failure matters only to one who asks for it. */
    private void follow(String method, boolean computing, Object[] arguments) {
        try {
            if (computing) {
                failure = null;
                keep(call(compute, arguments));
            } else if (method.equals("initialise")) {
                Method initialise = Methods.find(target.getClass(), method);
                if (initialise != null) call(initialise, null);
            }
        } catch (Throwable thrown) {
            failure = thrown;
        }
    }

    private Object call(Method method, Object[] arguments) throws Throwable {
        try {
            return method.invoke(target, arguments);
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
    }

    /** Agents without a value, such as failed firms, are marked NaN by JMAB and left out. */
    private void keep(Object result) {
        value = result;
        if (!(result instanceof Map)) return;
        double sum = 0, count = 0, min = Double.POSITIVE_INFINITY, max = Double.NEGATIVE_INFINITY;
        for (Object each : ((Map<?, ?>) result).values()) {
            double number = each == null ? Double.NaN : ((Number) each).doubleValue();
            if (Double.isNaN(number)) continue;
            sum += number;
            count++;
            min = Math.min(min, number);
            max = Math.max(max, number);
        }
        value = new double[] {sum, sum / count, min, max};
    }

    /** The last round's value; `summary` indexes SUMMARIES for a per-agent computer. */
    double value(int summary) throws Throwable {
        if (failure != null) throw failure;
        if (value instanceof double[]) return ((double[]) value)[summary];
        return value == null ? Double.NaN : ((Number) value).doubleValue();
    }
}
