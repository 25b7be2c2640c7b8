package vesta.mc;

/** A stand-in for MultiVeStA's class of this name. */
public class ParametersForState {
    private final String model, other;
    private IStateEvaluator evaluator;

    public ParametersForState(String model, String other) {
        this.model = model;
        this.other = other;
    }

    public String getModel() { return model; }
    public String getOtherParameters() { return other; }
    public IStateEvaluator getStateEvaluator() { return evaluator; }
    public void setStateEvaluator(IStateEvaluator evaluator) { this.evaluator = evaluator; }
}
