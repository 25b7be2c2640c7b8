package toy;

import cern.jet.random.engine.RandomEngine;
import java.util.ArrayList;
import jmab.agents.AgentIdGenerator;
import jmab.agents.SimpleAbstractAgent;
import jmab.stockmatrix.Item;
import net.sourceforge.jabm.event.AgentArrivalEvent;
import net.sourceforge.jabm.event.SimEvent;

/** Lends on arrival. Its runs depend on its number and on a draw made as it is built. */
public class Trader extends SimpleAbstractAgent {
    private final long id = AgentIdGenerator.take();
    double turnover, mood;
    private double share;
    private int stake;
    private String habit = "";
    private RandomEngine prng;

    public void setShare(double share) { this.share = share; }
    public void setStake(int stake) { this.stake = stake; }
    public void setHabit(String habit) { this.habit = habit; }
    public long getId() { return id; }
    public double getTurnover() { return turnover; }
    public double getPayoff() { return 0; }

    public void setPrng(RandomEngine prng) {
        this.prng = prng;
        mood = prng.raw();
    }

    public void initialise() {
        stockMatrix[0].get(0).add(() -> stake + mood);
    }

    public void onAgentArrival(AgentArrivalEvent event) {
        if (habit.equals("fails")) throw new IllegalStateException("no credit");
        if (habit.equals("raises")) Fair.STAKE++;
        if (habit.equals("hoards")) for (var side : stockMatrix) side.replaceAll(ArrayList::new);
        double amount = share * getNetWealth() * prng.raw() + id % 7;
        Item loan = () -> amount;
        stockMatrix[0].get(1).add(loan);
        ((Trader) event.getObjects().get(0)).stockMatrix[1].get(1).add(loan);
        if (stockMatrix[0].get(1).size() > 3) stockMatrix[0].get(1).remove(0);
        turnover += amount;
    }

    /** Cheers up at everybody's arrival, so it must hear of them all. */
    public static class Gossip extends Trader {
        public void eventOccurred(SimEvent event) {
            if (event instanceof AgentArrivalEvent) mood += 0.01;
            super.eventOccurred(event);
        }
    }
}
