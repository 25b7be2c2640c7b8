package simsure.jmab;

import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import net.sourceforge.jabm.SimulationController;
import org.springframework.beans.factory.config.BeanPostProcessor;
import simsure.Methods;
import simsure.Refusal;

/** One run, started as the model's own program starts it. JMAB's methods are found by name. */
final class Run {
    final Map<String, Computer> computers = new HashMap<>();
    int rounds;

    private final Object simulation;
    private final int firstRound;

    /** With `lean`, computers that are not `wanted` are skipped where that can change nothing. */
    Run(Beans beans, Set<String> offered, Set<String> wanted, boolean lean) throws Throwable {
        restartAgentIds();
        Map<Object, String> names = recordNames(beans, offered);
        var controller = (SimulationController) beans.factory.getBean(Beans.CONTROLLER);
        call(controller, "constructSimulation");
        simulation = controller.getSimulation();
        if (Methods.find(simulation.getClass(), "getEvents") == null) {
            throw new Refusal(simulation.getClass().getName() + " is not a JMAB simulation: it has "
                    + "no list of events. Wrap it in a Java class with reset, next and eval.");
        }
        List<?> tics = (List<?>) call(simulation, "getEvents");
        tics.removeIf(tic -> tic.getClass().getSimpleName().equals("SerializationTicEvent"));
        List<Computer> skippable = new ArrayList<>();
        Computer last = null;
        for (Object tic : tics) {
            Method getter = Methods.find(tic.getClass(), "getComputer");
            if (getter == null) continue;
            Computer computer = last = intercept(tic, getter);
            String name = names.get(computer.target);
            if (name != null) computers.put(name, computer);
            computer.runs = !Effects.writesFiles(computer.target.getClass());
            if (lean && !wanted.contains(name) && Effects.onlyReads(computer.target.getClass())) {
                skippable.add(computer);
            }
        }
        for (String name : wanted) if (!computers.containsKey(name)) add(beans, name, last);
        call(simulation, "begin");
        if (controller instanceof FastController && !((FastController) controller).hearsValues()) {
            for (Computer computer : skippable) computer.runs = false;
        }
        if (lean) Ledger.attach(controller.getPopulation().getAgents());
        Field first = Methods.field(simulation.getClass(), "initRound");
        firstRound = first == null ? 1 : first.getInt(simulation);
    }

    void step() throws Throwable {
        Methods.find(simulation.getClass(), "setRound", int.class)
                .invoke(simulation, firstRound + rounds++);
        call(simulation, "step");
    }

    boolean terminated() throws IllegalAccessException {
        return !Methods.field(simulation.getClass(), "isRunning").getBoolean(simulation);
    }

    private void add(Beans beans, String name, Computer last) {
        Computer computer = new Computer(beans.factory.getBean(name));
        if (last == null || !Effects.onlyReads(computer.target.getClass())) return;
        computers.put(name, computer);
        last.followers.add(computer);
    }

    private static Computer intercept(Object tic, Method getter) throws Exception {
        Class<?> role = getter.getReturnType();
        Computer computer = new Computer(getter.invoke(tic));
        Class<?>[] roles = {role};
        Object proxy = Proxy.newProxyInstance(role.getClassLoader(), roles, computer);
        Methods.find(tic.getClass(), "setComputer", role).invoke(tic, proxy);
        return computer;
    }

    /** A prototype bean cannot be told by its identity later on. */
    private static Map<Object, String> recordNames(Beans beans, Set<String> wanted) {
        Map<Object, String> names = new IdentityHashMap<>();
        beans.factory.addBeanPostProcessor(new BeanPostProcessor() {
            @Override
            public Object postProcessBeforeInitialization(Object bean, String name) {
                return bean;
            }

            @Override
            public Object postProcessAfterInitialization(Object bean, String name) {
                if (wanted.contains(name)) names.put(bean, name);
                return bean;
            }
        });
        return names;
    }

    private static void restartAgentIds() throws IllegalAccessException {
        try {
            Field id = Methods.field(Class.forName("jmab.agents.AgentIdGenerator"), "id");
            if (id != null) id.set(null, 0);
        } catch (ClassNotFoundException none) {
            // such a model numbers its agents itself
        }
    }

    private static Object call(Object target, String name) throws Throwable {
        try {
            return Methods.find(target.getClass(), name).invoke(target);
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
    }
}
