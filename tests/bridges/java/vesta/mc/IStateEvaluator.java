package vesta.mc;

/** A stand-in for MultiVeStA's interface of this name. */
public interface IStateEvaluator {
    double getVal(int observation, NewState state);
}
