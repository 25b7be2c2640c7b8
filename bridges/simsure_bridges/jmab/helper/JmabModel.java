package simsure.jmab;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import simsure.Refusal;

/** A JMAB model with reset, next and eval. JABM's state is static: one run at a time. */
public final class JmabModel {
    private final String xml;
    private final Overrides overrides;
    private final boolean stock;
    private final List<String> generators;
    /** Each observation's computer. */
    private final Map<String, String> offered = new LinkedHashMap<>();
    private final Constants constants = new Constants();
    private Set<String> wanted;
    private Run run;

    public JmabModel(String xml, String[] parameters, boolean stock) {
        this.xml = xml;
        this.stock = stock;
        if (!stock) Ledger.install();
        overrides = new Overrides(parameters);
        Beans beans = read();
        overrides.refuseUnknown(beans);
        overrides.apply(beans);
        Set<String> used = beans.reachedFrom(List.of(Beans.CONTROLLER));
        for (String bean : beans.names()) offer(beans, bean, used.contains(bean));
        generators = beans.generators(used);
        used.addAll(beans.reachedFrom(offered.values()));
        overrides.refuseIdle(beans, used, generators);
        watch(null);
    }

    public Collection<String> observations() {
        return offered.keySet();
    }

    /** What the coming runs may observe; null is anything. */
    public void watch(String[] observations) {
        wanted = new LinkedHashSet<>();
        for (String name : observations == null ? observations() : List.of(observations)) {
            wanted.add(computer(name));
        }
    }

    public void reset(long seed) throws Throwable {
        run = null; // its memory is needed for the next
        Beans beans = read();
        overrides.apply(beans);
        beans.seed(generators, (int) seed);
        if (!stock) {
            constants.inline(beans);
            beans.useFastController();
        }
        run = new Run(beans, new LinkedHashSet<>(offered.values()), wanted, !stock);
    }

    public void next() throws Throwable {
        run.step();
        constants.refuseChanged();
    }

    public boolean finished() throws IllegalAccessException {
        return run.terminated();
    }

    public double eval(String observation) throws Throwable {
        Computer computer = run.computers.get(computer(observation));
        if (run.rounds == 0) {
            throw new Refusal("A JMAB model computes \"" + observation + "\" within each round, so "
                    + "it has no value at step 0. Start at step 1, as in --steps 1:400.");
        }
        if (computer == null) {
            throw new Refusal("No round of this model computes \"" + observation + "\". Add its "
                    + "tic to the simulation's events in the XML.");
        }
        String summary = observation.substring(observation.lastIndexOf('.') + 1);
        return computer.value(Computer.SUMMARIES.indexOf(summary));
    }

    private Beans read() {
        Thread.currentThread().setContextClassLoader(JmabModel.class.getClassLoader());
        return new Beans(xml);
    }

    private String computer(String observation) {
        if (offered.containsKey(observation)) return offered.get(observation);
        throw new Refusal("The model has no observation \"" + observation + "\".", observation,
                new ArrayList<>(observations()));
    }

    /** A computer that the model leaves out is offered only if running it cannot disturb a run. */
    private void offer(Beans beans, String bean, boolean used) {
        Class<?> type = beans.definition(bean).isAbstract() ? null : beans.type(bean);
        try {
            if (type == null || Computer.computeMethod(type) == null) return;
        } catch (LinkageError incomplete) {
            return; // as for a missing class
        }
        if (Effects.writesFiles(type) || !used && !Effects.onlyReads(type)) return;
        if (!Computer.isPerAgent(type)) offered.put(bean, bean);
        else for (String summary : Computer.SUMMARIES) offered.put(bean + "." + summary, bean);
    }
}
