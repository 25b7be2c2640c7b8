package vesta.mc;

/** A stand-in for MultiVeStA's class of this name, with the members that state classes use. */
public abstract class NewState {
    private int currentSeed, steps;
    private boolean last;

    public NewState(ParametersForState parameters) {}

    public int getCurrentSeed() { return currentSeed; }
    public int getNumberOfSteps() { return steps; }
    public void setNumberOfSteps(int steps) { this.steps = steps; }
    public void incrementNumberOfSteps() { steps++; }
    public boolean isLastStateAlreadyComputed() { return last; }
    public void setLastStateAlreadyComputed(boolean last) { this.last = last; }
    public boolean getIsSimulationFinished() { return false; }

    public abstract void setSimulatorForNewSimulation(int seed);
    public abstract void performOneStepOfSimulation();
    public abstract void performWholeSimulation();
    public abstract double getTime();
    public abstract double rval(int observation);
}
