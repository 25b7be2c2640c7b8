package simsure;

import java.util.AbstractMap;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Parameters that remember which of them the model asked for. */
public final class Parameters extends AbstractMap<String, String> {
    private final Map<String, String> values = new LinkedHashMap<>();
    private final Set<String> asked = new TreeSet<>();

    /** From names and values in turn. */
    public Parameters(String[] pairs) {
        for (int i = 0; i < pairs.length; i += 2) values.put(pairs[i], pairs[i + 1]);
    }

    @Override
    public String get(Object name) {
        asked.add(String.valueOf(name));
        return values.get(name);
    }

    @Override
    public boolean containsKey(Object name) {
        return get(name) != null;
    }

    @Override
    public String remove(Object name) {
        get(name);
        return values.remove(name);
    }

    @Override
    public String put(String name, String value) {
        asked.add(name);
        return values.put(name, value);
    }

    @Override
    public int size() {
        return values.size();
    }

    /** A model that goes through all of them answers for unknown names itself. */
    @Override
    public Set<Entry<String, String>> entrySet() {
        asked.addAll(values.keySet());
        return Collections.unmodifiableMap(values).entrySet();
    }

    @Override
    public String toString() {
        return values.toString();
    }

    boolean allRead() {
        return asked.containsAll(values.keySet());
    }

    void refuseUnread() {
        for (String name : values.keySet()) {
            if (!asked.contains(name)) {
                throw new Refusal("The model reads no parameter \"" + name + "\".", name, asked);
            }
        }
    }
}
