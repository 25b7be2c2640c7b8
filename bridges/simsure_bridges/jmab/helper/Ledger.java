package simsure.jmab;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.function.Predicate;
import simsure.Methods;
import simsure.Refusal;

/**
 * An agent's net wealth from a flat array of its items, with JMAB's additions in JMAB's order.
 * Each firm that pays a dividend asks it twice of every household, and JMAB's walk through a dozen
 * mostly empty lists is then most of a round. Values are read anew each time.
 */
final class Ledger implements DoubleSupplier {
    private static final Field HOOK = NetWealthHook.install();
    private static final int AUDIT_EVERY = 251;
    private static int untilAudit = AUDIT_EVERY;

    private static final class Items {
        static final MethodHandle VALUE = Methods.handle(type(), double.class, "getValue");

        private static Class<?> type() {
            try {
                return Class.forName("jmab.stockmatrix.Item");
            } catch (ClassNotFoundException missing) {
                throw new NoClassDefFoundError(missing.getMessage());
            }
        }
    }

    private final Object agent;
    private final List<List<Object>>[] sides;
    private final int stocks;
    /** Assets, then liabilities. A null ends each stock's items. Null itself when out of date. */
    private Object[] items;
    private int firstLiability;

    @SuppressWarnings("unchecked")
    private Ledger(Object agent) throws ReflectiveOperationException {
        this.agent = agent;
        sides = (List<List<Object>>[]) Methods.field(agent.getClass(), "stockMatrix").get(agent);
        stocks = ((List<?>) Methods.field(agent.getClass(), "stocksNames").get(agent)).size();
    }

    /** Whether agents can have ledgers. The first call must come before their class is loaded. */
    static boolean install() {
        return HOOK != null;
    }

    /** Gives the agents ledgers, if each of these arrives at the agent's own answer. */
    static void attach(Collection<?> agents) throws ReflectiveOperationException {
        List<Ledger> ledgers = new ArrayList<>();
        try {
            for (Object agent : agents) {
                if (HOOK == null || !HOOK.getDeclaringClass().isInstance(agent)) continue;
                Ledger ledger = new Ledger(agent);
                if (Double.compare(ledger.sum(), ledger.original()) != 0) return;
                ledgers.add(ledger);
            }
        } catch (ReflectiveOperationException | RuntimeException | LinkageError anotherDesign) {
            return;
        }
        for (Ledger ledger : ledgers) {
            for (var side : ledger.sides) side.replaceAll(old -> ledger.new Stock(old));
            HOOK.set(ledger.agent, ledger);
        }
    }

    @Override
    public double getAsDouble() {
        double wealth = sum();
        if (--untilAudit == 0) audit(wealth);
        return wealth;
    }

    private double sum() {
        if (items == null) flatten();
        return total(0, firstLiability) - total(firstLiability, items.length);
    }

    private double total(int from, int to) {
        double total = 0, stock = 0;
        try {
            for (int i = from; i < to; i++) {
                if (items[i] != null) {
                    stock += (double) Items.VALUE.invokeExact(items[i]);
                } else {
                    total += stock;
                    stock = 0;
                }
            }
        } catch (RuntimeException | Error failure) {
            throw failure;
        } catch (Throwable checked) {
            throw new IllegalStateException(checked);
        }
        return total;
    }

    private void flatten() {
        List<Object> flat = new ArrayList<>();
        for (int side = 0; side < 2; side++) {
            firstLiability = flat.size();
            for (int i = 0; i < stocks; i++) if (flat.addAll(sides[side].get(i))) flat.add(null);
        }
        items = flat.toArray();
    }

    private double original() throws ReflectiveOperationException {
        return (double) HOOK.getDeclaringClass().getMethod(NetWealthHook.ORIGINAL).invoke(agent);
    }

    /** A model might change an agent's lists in a way that Stock does not see. */
    private void audit(double wealth) {
        untilAudit = AUDIT_EVERY;
        try {
            if (Double.compare(wealth, original()) == 0) return;
        } catch (ReflectiveOperationException failure) {
            throw new IllegalStateException(failure);
        }
        throw new Refusal(agent.getClass().getName() + " keeps its balance sheet in a way that "
                + "the fast dispatch cannot follow. " + Constants.USE_STOCK);
    }

    /** The items of one stock. Every change puts the flat array out of date. */
    @SuppressWarnings("serial")
    private final class Stock extends ArrayList<Object> {
        Stock(List<Object> old) {
            super(old);
        }

        private <T> T changed(T result) {
            items = null;
            return result;
        }

        @Override public boolean add(Object item) { return changed(super.add(item)); }
        @Override public void add(int i, Object item) { super.add(i, item); items = null; }
        @Override public boolean addAll(Collection<?> all) { return changed(super.addAll(all)); }
        @Override public boolean addAll(int i, Collection<?> c) {
            return changed(super.addAll(i, c));
        }
        @Override public Object set(int i, Object item) { return changed(super.set(i, item)); }
        @Override public Object remove(int i) { return changed(super.remove(i)); }
        @Override public boolean remove(Object item) { return changed(super.remove(item)); }
        @Override public boolean removeAll(Collection<?> c) { return changed(super.removeAll(c)); }
        @Override public boolean retainAll(Collection<?> c) { return changed(super.retainAll(c)); }
        @Override public boolean removeIf(Predicate<Object> test) {
            return changed(super.removeIf(test));
        }
        @Override public void sort(Comparator<Object> order) { super.sort(order); items = null; }
        @Override public void clear() { super.clear(); items = null; }
    }
}
