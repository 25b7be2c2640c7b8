package simsure.jmab;

import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import net.sourceforge.jabm.SpringSimulationController;
import net.sourceforge.jabm.event.AgentArrivalEvent;
import net.sourceforge.jabm.event.EventListener;
import net.sourceforge.jabm.event.SimEvent;
import simsure.Methods;

/**
 * JABM's controller, less its two quadratic costs. A listener registers in constant time, and an
 * arrival goes to its subject alone as long as all other listeners are known to ignore it.
 */
@SuppressWarnings({"serial", "rawtypes"})
public final class FastController extends SpringSimulationController {
    private static final ClassValue<Boolean> HAS_OWN_EQUALS = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return Methods.find(type, "equals", Object.class).getDeclaringClass() != Object.class;
        }
    };

    /** The listeners to one class of event, in the order in which they came. */
    private static final class Audience {
        final Class<?> event;
        final Queue<EventListener> queue = new ConcurrentLinkedQueue<>();
        final Set<Object> members = Collections.newSetFromMap(new IdentityHashMap<>());
        boolean subjectOnly;

        Audience(Class<?> event) {
            this.event = event;
            subjectOnly = event == AgentArrivalEvent.class;
        }

        void add(EventListener listener) {
            boolean byEquals = HAS_OWN_EQUALS.get(listener.getClass());
            if (byEquals ? queue.contains(listener) : !members.add(listener)) return;
            queue.add(listener);
            subjectOnly = subjectOnly && !byEquals && Arrivals.ignoresOthers(listener.getClass());
        }

        void remove(EventListener listener) {
            if (members.remove(listener) || HAS_OWN_EQUALS.get(listener.getClass())) {
                queue.remove(listener);
            }
        }
    }

    private final List<Audience> audiences = new ArrayList<>();
    private final List<EventListener> leaving = new ArrayList<>();

    @Override
    public void addListener(Class event, EventListener listener) {
        for (Audience audience : audiences) {
            if (audience.event == event) {
                audience.add(listener);
                return;
            }
        }
        audiences.add(new Audience(event));
        addListener(event, listener);
    }

    @Override
    public void removeListener(EventListener listener) {
        leaving.add(listener);
    }

    @Override
    public void clearListeners() {
        super.clearListeners();
        audiences.clear();
    }

    @Override
    protected void processDeleteQueue() {
        while (!leaving.isEmpty()) {
            EventListener listener = leaving.remove(leaving.size() - 1);
            genericListeners.remove(listener);
            for (Audience audience : audiences) audience.remove(listener);
        }
    }

    @Override
    public void notifyGenericListeners(SimEvent event) {
        for (EventListener listener : genericListeners) deliver(event, listener);
    }

    @Override
    public void notifySpecificListeners(SimEvent event) {
        for (int i = 0; i < audiences.size(); i++) {
            Audience audience = audiences.get(i);
            if (audience.subjectOnly && event.getClass() == AgentArrivalEvent.class) {
                Object subject = ((AgentArrivalEvent) event).getSubject();
                if (audience.members.contains(subject)) deliver(event, (EventListener) subject);
            } else if (audience.event.isInstance(event)) {
                for (EventListener listener : audience.queue) deliver(event, listener);
            }
        }
    }

    /** Whether any listener could see the events that announce the computers' values. */
    boolean hearsValues() {
        for (Audience audience : audiences) {
            String event = audience.event.getSimpleName();
            if (event.matches("Object|(Macro|Micro)?SimEvent")) return true;
        }
        return genericListeners.stream().anyMatch(listener -> listener != getPopulation());
    }

    private void deliver(SimEvent event, EventListener listener) {
        if (leaving.isEmpty() || !leaving.contains(listener)) listener.eventOccurred(event);
    }
}
