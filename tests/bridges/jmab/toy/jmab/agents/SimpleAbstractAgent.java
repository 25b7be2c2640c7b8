package jmab.agents;

import java.util.ArrayList;
import java.util.List;
import jmab.stockmatrix.Item;
import net.sourceforge.jabm.agent.AbstractAgent;

/** A stand-in with the two fields and the method that the bridge's ledgers know. */
public abstract class SimpleAbstractAgent extends AbstractAgent {
    protected List<String> stocksNames = List.of("cash", "loans");
    protected List<List<Item>>[] stockMatrix = new List[] {side(), side()};

    public double getNetWealth() {
        return worth(stockMatrix[0]) - worth(stockMatrix[1]);
    }

    private static double worth(List<List<Item>> side) {
        return side.stream()
                .map(stock -> stock.stream().map(Item::getValue).reduce(0.0, Double::sum))
                .reduce(0.0, Double::sum);
    }

    private static List<List<Item>> side() {
        return new ArrayList<>(List.of(new ArrayList<>(), new ArrayList<>()));
    }
}
