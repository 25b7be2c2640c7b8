import java.util.Map;

public class Line {
    private final double load;
    private final long customers, failAt;
    private long state, served;
    private double wait, time;

    public Line(Map<String, String> parameters) {
        load = Double.parseDouble(parameters.getOrDefault("load", "0.5"));
        customers = Long.parseLong(parameters.getOrDefault("customers", "0"));
        failAt = Long.parseLong(parameters.getOrDefault("fail_at", "0"));
    }

    public void reset(long seed) {
        state = seed;
        served = 0;
        wait = time = 0;
    }

    private double uniform() {
        state = state * 48271 % 2147483647;
        return state / 2147483647.0;
    }

    public void next() {
        if (++served == failAt) throw new IllegalStateException("the counter broke");
        double service = 2 * load * uniform();
        double gap = 2 * uniform();
        wait = Math.max(0, wait + service - gap);
        time += gap;
    }

    public boolean finished() {
        return customers > 0 && served >= customers;
    }

    public double eval(String name) {
        switch (name) {
            case "wait": case "0": case "durée d'attente": return wait;
            case "time": return time;
            case "undefined": return served >= 3 ? Double.NaN : 0;
            default: throw new IllegalArgumentException("unknown observation");
        }
    }
}
