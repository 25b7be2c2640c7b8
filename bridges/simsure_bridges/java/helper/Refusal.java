package simsure;

import java.util.Collection;
import java.util.List;

/** Bad input, as opposed to a failure of the model. */
public final class Refusal extends RuntimeException {
    /** A name that was not understood, or null, and the names that would be. */
    public final String name;

    public final String[] known;

    public Refusal(String message) {
        this(message, null, List.of());
    }

    public Refusal(String message, String name, Collection<String> known) {
        super(message);
        this.name = name;
        this.known = known.toArray(new String[0]);
    }
}
