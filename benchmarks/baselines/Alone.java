import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** The market on its own. Usage: Alone CASE SEED_FILE STEPS; see suite/standalone.py. */
public class Alone {
    static final double[] sums = new double[800];

    static void late(Market model, long steps) {
        for (long step = 0; step < steps; step++) model.next();
        sums[0] += model.eval("price");
    }

    static void grid(Market model, int steps) {
        for (int step = 0; step < steps; step++) {
            model.next();
            sums[step] += model.eval("price");
            sums[steps + step] += model.eval("0");
        }
    }

    static void steady(Market model, long steps) {
        double a = 0, b = 0, c = 0, price = 0;
        for (long step = 0; step < steps; step++) {
            model.next();
            a += model.eval("0");
            b += model.eval("1");
            c += model.eval("2");
            price += model.eval("price");
        }
        double[] totals = {price, a, b, c};
        for (int i = 0; i < totals.length; i++) sums[i] = totals[i] / steps;
    }

    static void threshold(Market model) {
        while (model.eval("price") < 0.59) model.next();
        sums[0] += model.eval("0");
    }

    public static void main(String[] arguments) throws Exception {
        List<String> seeds = Files.readAllLines(Path.of(arguments[1]));
        long steps = Long.parseLong(arguments[2]);
        Market model = new Market(Map.of());
        for (String seed : seeds) {
            model.reset(Long.parseLong(seed));
            switch (arguments[0]) {
                case "late": late(model, steps); break;
                case "grid": grid(model, (int) steps); break;
                case "steady": steady(model, steps); break;
                default: threshold(model);
            }
        }
        System.out.println(sums[0] / seeds.size() + " " + Arrays.stream(sums).sum());
    }
}
