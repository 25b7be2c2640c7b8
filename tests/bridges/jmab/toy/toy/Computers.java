package toy;

import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;
import net.sourceforge.jabm.agent.Agent;
import net.sourceforge.jabm.event.SimEvent;
import net.sourceforge.jabm.report.Report;

public class Computers {
    public static class Turnover implements Fair.Scalar {
        public double computeVariable(Fair fair) {
            double total = 0;
            for (Agent agent : fair.getPopulation().getAgents()) total += ((Trader) agent).getTurnover();
            return total;
        }
    }

    /** A trader that did not trade has no value. */
    public static class Wealth implements Fair.PerAgent {
        public Map<Long, Double> computeVariables(Fair fair) {
            Map<Long, Double> values = new TreeMap<>();
            for (Agent agent : fair.getPopulation().getAgents()) {
                Trader trader = (Trader) agent;
                values.put(trader.getId(), trader.getTurnover() == 0 ? Double.NaN : trader.getNetWealth());
            }
            return values;
        }
    }

    /** Uses up a random number, so leaving it out would change the run. */
    public static class Poll implements Fair.Scalar {
        public double computeVariable(Fair fair) {
            return fair.prng.raw();
        }
    }

    /** Changes nothing, and shows whether it is run. */
    public static class Idle implements Fair.Scalar {
        private int divisor = 1;

        public void setDivisor(int divisor) { this.divisor = divisor; }

        public double computeVariable(Fair fair) {
            return fair.getRound() / divisor;
        }
    }

    public static class Network implements Fair.Scalar {
        public double computeVariable(Fair fair) {
            try (FileOutputStream file = new FileOutputStream("network.csv")) {
                return 0;
            } catch (IOException failure) {
                throw new IllegalStateException(failure);
            }
        }
    }

    public static class FileReport implements Report {
        public void eventOccurred(SimEvent event) { touch("report.csv"); }
        public Map<Object, Number> getVariableBindings() { return Map.of(); }
        public String getName() { return "report"; }
    }

    static void touch(String name) {
        try {
            new File(name).createNewFile();
        } catch (IOException failure) {
            throw new IllegalStateException(failure);
        }
    }
}
