import vesta.mc.IStateEvaluator;
import vesta.mc.NewState;
import vesta.mc.ParametersForState;

/** State classes as MultiVeStA's users write them. */
public class States {
    /** Of the first releases: observations are numbers. It ends after "other" steps. */
    public static class Early extends NewState {
        final ParametersForState given;
        int count;

        public Early(ParametersForState parameters) {
            super(parameters);
            given = parameters;
        }

        public void setSimulatorForNewSimulation(int seed) { count = 0; }
        public void performOneStepOfSimulation() { count++; }
        public void performWholeSimulation() { count = 1000; }
        public double getTime() { return count / 2.0; }

        public boolean getIsSimulationFinished() {
            return given.getOtherParameters().equals("" + count);
        }

        public double rval(int observation) {
            switch (observation) {
                case 0: return count;
                case 1: return getNumberOfSteps();
                case 2: return getCurrentSeed();
                case -3: return given.getModel().length();
                default: return given.getStateEvaluator().getVal(observation, this);
            }
        }
    }

    /** Of later releases: observations may be names, and it ends itself. */
    public static class Late extends Early {
        public Late(ParametersForState parameters) { super(parameters); }

        public void performOneStepOfSimulation() { setLastStateAlreadyComputed(++count == 4); }
        public double rval(String observation) { return observation.length(); }
    }

    public static class Evaluator implements IStateEvaluator {
        public double getVal(int observation, NewState state) { return observation * state.getTime(); }
    }
}
