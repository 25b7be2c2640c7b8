package toy;

import cern.jet.random.engine.RandomEngine;
import java.util.ArrayList;
import net.sourceforge.jabm.AbstractSimulation;
import net.sourceforge.jabm.SimulationTime;
import net.sourceforge.jabm.agent.Agent;
import net.sourceforge.jabm.event.AgentArrivalEvent;

/** A simulation of JMAB's shape over the real JABM: a round is an ordered list of tics. */
public class Fair extends AbstractSimulation {
    public static int STAKE = 2;

    public interface Tic {
        void occur(Fair fair);
    }

    public interface Scalar {
        double computeVariable(Fair fair);
    }

    public interface PerAgent {
        java.util.Map<Long, Double> computeVariables(Fair fair);
    }

    public static class Trade implements Tic {
        public void occur(Fair fair) {
            for (int i = 0; i < 30; i++) {
                ArrayList<Agent> partner = new ArrayList<>(java.util.List.of(fair.anyone()));
                fair.fireEvent(new AgentArrivalEvent(fair.simulationController, fair.anyone(), partner));
            }
        }
    }

    /** Comes after the computers, so that they are wrong once the round is over. */
    public static class Forget implements Tic {
        public void occur(Fair fair) {
            for (Agent agent : fair.population.getAgents()) ((Trader) agent).turnover = 0;
        }
    }

    public static class SerializationTicEvent implements Tic {
        public void occur(Fair fair) {
            Computers.touch("state.ser");
        }
    }

    public static class ScalarTic implements Tic {
        private Scalar computer;

        public Scalar getComputer() { return computer; }
        public void setComputer(Scalar computer) { this.computer = computer; }

        public void occur(Fair fair) {
            double value = computer.computeVariable(fair);
            System.out.println(computer.getClass().getSimpleName() + " " + value);
        }
    }

    public static class PerAgentTic implements Tic {
        private PerAgent computer;

        public PerAgent getComputer() { return computer; }
        public void setComputer(PerAgent computer) { this.computer = computer; }

        public void occur(Fair fair) {
            var values = computer.computeVariables(fair).values();
            System.out.println(computer.getClass().getSimpleName() + " " + values);
        }
    }

    RandomEngine prng;
    private ArrayList<Tic> events;
    private int round, maximumRounds, lastRound;

    public ArrayList<Tic> getEvents() { return events; }
    public void setEvents(ArrayList<Tic> events) { this.events = events; }
    public void setPrng(RandomEngine prng) { this.prng = prng; }
    public int getRound() { return round; }
    public void setRound(int round) { this.round = round; }
    public void setMaximumRounds(int rounds) { maximumRounds = rounds; }
    public void setLastRound(int round) { lastRound = round; }
    public void setGuest(Object unused) {}
    public SimulationTime getSimulationTime() { return new SimulationTime(round); }

    protected void begin() {
        initialiseAgents();
    }

    public void step() {
        for (Tic tic : events) tic.occur(this);
        if (round == lastRound) terminate();
    }

    public void run() {
        begin();
        for (round = 1; round <= maximumRounds; round++) step();
    }

    private Agent anyone() {
        return population.getAgentList().get((int) (prng.raw() * population.size()));
    }
}
