package jmab.agents;

/** A stand-in with the static counter that the bridge restarts. */
public class AgentIdGenerator {
    private static long id;

    public static long take() {
        return ++id;
    }
}
