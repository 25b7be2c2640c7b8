package jmab.stockmatrix;

/** A stand-in: one entry of a balance sheet. */
public interface Item {
    double getValue();
}
