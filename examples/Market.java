import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * The prediction market of Kets et al. (2014), as analysed by Vandin et al. (2022). Three traders
 * bet, round after round, on an event of probability pi_star, and give weight c to their own
 * beliefs. "0", "1" and "2" are their wealth; "price" is that of the last round.
 */
public class Market {
    // Each trader's probability that the event does not occur, and that it does.
    private static final double[][] BELIEFS = {{0.7, 0.5, 0.2}, {0.3, 0.5, 0.8}};

    private final double piStar, c;
    private SplittableRandom random;
    private double[] wealth;
    private double price;

    public Market(Map<String, String> parameters) {
        piStar = Double.parseDouble(parameters.getOrDefault("pi_star", "0.6"));
        c = Double.parseDouble(parameters.getOrDefault("c", "0.01"));
    }

    public List<String> observations() {
        return List.of("0", "1", "2", "price");
    }

    public void reset(long seed) {
        random = new SplittableRandom(seed);
        wealth = new double[] {0.33, 0.33, 0.34};
        price = priceOf(BELIEFS[1]);
    }

    public void next() {
        price = priceOf(BELIEFS[1]);
        double[] belief = BELIEFS[random.nextDouble() < piStar ? 1 : 0];
        // Summed anew, since with 1 - price the rounding errors in total wealth can grow.
        double payout = c / priceOf(belief);
        for (int i = 0; i < 3; i++) {
            wealth[i] *= 1 - c + payout * belief[i];
            if (wealth[i] < 1e-300) wealth[i] = 0; // subnormal numbers slow some processors
        }
    }

    public double eval(String observation) {
        switch (observation) {
            case "0": return wealth[0];
            case "1": return wealth[1];
            case "2": return wealth[2];
            case "price": return price;
            default: throw new IllegalArgumentException("unknown observation");
        }
    }

    private double priceOf(double[] belief) {
        return belief[0] * wealth[0] + belief[1] * wealth[1] + belief[2] * wealth[2];
    }
}
