package simsure;

import java.nio.DoubleBuffer;
import java.nio.LongBuffer;
import java.util.Arrays;

/** Whole runs in one call. tour.py says what they do. */
public final class Tour {
    private static final int STEPS = -1;
    private static final Throwable NOT_FINITE = new Throwable();

    private final Loops loops;
    private final String[] names;
    private final boolean waits;
    private final long limit;
    private final double[] lows, highs, row;
    private final long[] columns;
    private final double[] seen;
    private final long[] seenAt;
    private long steps;

    /** The runs that the last call completed. */
    public int runs;

    /** What the model answered, if the last call gave false. */
    public double notFinite;

    Tour(Loops loops, String[] names, boolean waits, long limit,
            double[] lows, double[] highs, long[] columns) {
        this.loops = loops;
        this.names = Names.interned(names);
        this.waits = waits;
        this.limit = limit;
        this.lows = lows;
        this.highs = highs;
        this.columns = columns;
        row = new double[columns.length];
        seen = new double[names.length];
        seenAt = new long[names.length];
    }

    /** Takes the seeds from the shared whole numbers, and leaves the rows in the shared values. */
    public boolean run(int count, double seconds) throws Throwable {
        long began = System.nanoTime(), patience = (long) (seconds * 1e9);
        LongBuffer seeds = loops.numbers;
        DoubleBuffer out = loops.values.duplicate();
        loops.failedObservation = null;
        Names.hold(names);
        try {
            runs = 0;
            do {
                Arrays.fill(seenAt, -1);
                steps = 0;
                loops.reset(seeds.get(runs));
                if (waits) byWaiting();
                else byTheClock();
                out.put(row);
            } while (++runs < count && System.nanoTime() - began < patience);
            return true;
        } catch (Throwable failure) {
            loops.taken = steps;
            if (failure != NOT_FINITE) throw failure;
            return false;
        }
    }

    private void byTheClock() throws Throwable {
        for (int cell = 0; cell < row.length; cell++) {
            long step = (long) lows[cell];
            while (steps < step && !loops.finished()) {
                steps++;
                loops.next();
            }
            steps = step;
            row[cell] = observe((int) columns[cell]);
        }
    }

    private void byWaiting() throws Throwable {
        int cell = 0;
        for (; cell < row.length && reaches(lows[cell], highs[cell]); cell++) {
            row[cell] = observe((int) columns[cell]);
        }
        Arrays.fill(row, cell, row.length, Double.NaN);
    }

    private boolean reaches(double low, double high) throws Throwable {
        double value = observe(0);
        long step = steps;
        try {
            while (value < low || value > high) {
                if (step >= limit || loops.finished()) return false;
                step++;
                loops.next();
                value = finite(Names.at(0));
            }
        } finally {
            steps = step;
        }
        seenAt[0] = step;
        seen[0] = value;
        return true;
    }

    private double observe(int column) throws Throwable {
        if (column < 0) return column == STEPS ? steps : loops.finished() ? 1 : 0;
        if (seenAt[column] == steps) return seen[column];
        seenAt[column] = steps;
        return seen[column] = column == 0 ? finite(Names.at(0))
                : column == 1 ? finite(Names.at(1)) : finite(names[column]);
    }

    private double finite(String name) throws Throwable {
        double value = loops.eval(name);
        if (Double.isFinite(value)) return value;
        loops.failedObservation = name;
        notFinite = value;
        throw NOT_FINITE;
    }
}
