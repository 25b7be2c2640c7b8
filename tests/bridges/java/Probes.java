import java.util.Map;

/** Models that are odd or faulty in one way each. */
public class Probes {
    static class Counter {
        int count;

        void reset(int seed) { count = 0; }
        int next() { return ++count; }
        int eval(String observation) { return count; }
    }

    public static class Scaled extends Counter {
        final int scale;

        public Scaled(Map<String, String> parameters) {
            scale = Integer.parseInt(parameters.getOrDefault("scale", "1"));
        }

        int eval(String observation) { return scale * count; }
    }

    public static class Lazy extends Counter {
        final Map<String, String> parameters;

        public Lazy(Map<String, String> parameters) { this.parameters = parameters; }

        void reset(int seed) { count = Integer.parseInt(parameters.getOrDefault("start", "0")); }
    }

    public static class Failing extends Counter {
        int next() { return 12 / (3 - ++count); }

        int eval(String observation) {
            if (observation.equals("bad")) throw new RuntimeException(new IllegalStateException("root"));
            return count;
        }
    }

    public static class Exiting extends Counter {
        int next() {
            System.exit(0);
            return 0;
        }
    }

    public static class Incomplete {
        public void next() {}
    }

    public static class Wordy {
        public void reset(long seed) {}
        public void next() {}
        public String eval(String observation) { return ""; }
    }

    public static class Needy extends Counter {
        public Needy(int size) {}
    }

    public static class Unready extends Counter {
        static final int SIZE = Integer.parseInt("many");
    }
}
