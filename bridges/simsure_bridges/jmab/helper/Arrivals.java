package simsure.jmab;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import net.sourceforge.jabm.event.SimEvent;
import org.springframework.asm.Opcodes;

/** Which listeners are known to ignore the arrival of another agent. */
final class Arrivals {
    // The outlines of eventOccurred in JABM's agents, JMAB's agents and its population handlers.
    private static final String OWN_ARRIVAL = "AgentArrivalEvent getSubject == onAgentArrival "
            + "SimulationFinishedEvent onSimulationFinished RoundStartingEvent onRoundStarting";
    private static final String TICS_THEN_SUPER =
            "MacroTicEvent isDead activeTicEvents getTic valueOf contains onTicArrived super";
    private static final String TICS =
            "MacroTicEvent activeTicEvents getTic valueOf contains onTicArrived";

    private static final Map<Class<?>, Boolean> KNOWN = new HashMap<>();

    private Arrivals() {}

    static boolean ignoresOthers(Class<?> listener) {
        Boolean ignores = KNOWN.get(listener);
        if (ignores == null) {
            KNOWN.put(listener, ignores = recognised(listener));
            if (!ignores) {
                System.err.println("simsure: " + listener.getName() + " may want every agent's "
                        + "arrival, so arrivals go to every listener, which is slow.");
            }
        }
        return ignores;
    }

    private static boolean recognised(Class<?> listener) {
        Class<?> owner;
        try {
            owner = listener.getMethod("eventOccurred", SimEvent.class).getDeclaringClass();
        } catch (NoSuchMethodException none) {
            return false;
        }
        String outline = outline(owner);
        return outline.equals(OWN_ARRIVAL) || outline.equals(TICS)
                || outline.equals(TICS_THEN_SUPER) && recognised(owner.getSuperclass());
    }

    private static String outline(Class<?> owner) {
        StringJoiner outline = new StringJoiner(" ");
        Map<String, List<Bytecode.Use>> methods = Bytecode.methods(owner);
        if (methods == null) return "";
        String method = "eventOccurred(L" + Bytecode.internalName(SimEvent.class) + ";)V";
        for (Bytecode.Use use : methods.get(method)) {
            boolean up = use.opcode == Opcodes.INVOKESPECIAL && use.name.equals("eventOccurred");
            outline.add(up ? "super" : use.name);
        }
        return outline.toString();
    }
}
