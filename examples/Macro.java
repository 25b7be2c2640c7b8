import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * A small stock-flow consistent economy of households, firms, a bank and a government. A step is a
 * quarter, and the unit of money is a quarter's wage.
 *
 * <p>Every payment goes through {@link #pay}, from one account to another. The government and
 * firms may overdraw theirs, so that the private sector's net money is the public debt, and
 * "money", the sum of all accounts, is always zero. A firm that passes its credit limit fails, and
 * the bank bears the loss.
 */
public class Macro {
    private static final int HOUSEHOLDS = 400, FIRMS = 40, SHOPS_VISITED = 3;
    private static final double SPENT_OF_INCOME = 0.8, SPENT_OF_WEALTH = 0.08;
    private static final double PURCHASES = 0.16 * HOUSEHOLDS, BENEFIT = 0.4;
    private static final double INTEREST = 0.01, CREDIT_LIMIT = 5, RESERVE = 2, OVERHEAD = 0.6;

    private static class Account {
        double balance;
    }

    private static final class Household extends Account {
        Firm employer;
        double income; // after tax, since it last went shopping
    }

    private static final class Firm extends Account {
        final List<Household> workers = new ArrayList<>();
        double productivity = 1.2, price = 1, stock, demand, expectedDemand = 11;
    }

    private final double taxRate;
    private final Household[] households = new Household[HOUSEHOLDS];
    private final Firm[] firms = new Firm[FIRMS];
    private Account bank, government;
    private SplittableRandom random;
    private double sales, goodsSold, bankruptcies;

    public Macro(Map<String, String> parameters) {
        taxRate = Double.parseDouble(parameters.getOrDefault("tax_rate", "0.18"));
        if (!(taxRate >= 0 && taxRate < 1)) {
            throw new IllegalArgumentException("tax_rate must be at least 0 and below 1");
        }
    }

    public List<String> observations() {
        return List.of("unemploymentRate", "bankruptcy", "gdp", "realGdp", "price", "savings",
                "firmDeposits", "loans", "bankEquity", "publicDebt", "money");
    }

    public void reset(long seed) {
        random = new SplittableRandom(seed);
        bank = new Account();
        government = new Account();
        Arrays.setAll(firms, i -> new Firm());
        Arrays.setAll(households, i -> new Household());
        for (int i = 0; i < HOUSEHOLDS; i++) {
            pay(government, households[i], 2);
            if (i < 0.9 * HOUSEHOLDS) hire(firms[i % FIRMS], households[i]);
        }
        sales = goodsSold = bankruptcies = 0;
    }

    public void next() {
        sales = goodsSold = bankruptcies = 0;
        for (Firm firm : firms) plan(firm);
        for (Household household : households) work(household);
        for (int i = 0; i < FIRMS; i++) shop(government, PURCHASES / FIRMS);
        int first = random.nextInt(HOUSEHOLDS); // late shoppers may find empty shelves
        for (int i = 0; i < HOUSEHOLDS; i++) consume(households[(first + i) % HOUSEHOLDS]);
        for (int i = 0; i < FIRMS; i++) settle(i);
        distribute(bank, Math.max(0, bank.balance) / 2);
    }

    public double eval(String observation) {
        switch (observation) {
            case "unemploymentRate":
                return Arrays.stream(households).filter(h -> h.employer == null).count()
                        / (double) HOUSEHOLDS;
            case "bankruptcy": return bankruptcies;
            case "gdp": return sales;
            case "realGdp": return goodsSold;
            case "price": return goodsSold > 0 ? sales / goodsSold : 1;
            case "savings": return total(households);
            case "firmDeposits": return total(firms) + eval("loans");
            case "loans":
                return Arrays.stream(firms).mapToDouble(f -> Math.max(0, -f.balance)).sum();
            case "bankEquity": return bank.balance;
            case "publicDebt": return -government.balance;
            case "money":
                return total(households) + total(firms) + bank.balance + government.balance;
            default: throw new IllegalArgumentException("unknown observation");
        }
    }

    /** A firm sets its price and moves its workforce by one towards what demand calls for. */
    private void plan(Firm firm) {
        firm.productivity += 0.1 * (1.2 - firm.productivity) + 0.1 * (random.nextDouble() - 0.5);
        boolean overstocked = firm.stock > 0.3 * firm.expectedDemand;
        firm.price *= 1 + (overstocked ? -0.04 : 0.04) * random.nextDouble();
        double cost = 1 / firm.productivity;
        firm.price = Math.min(Math.max(firm.price, 1.1 * cost), 1.3 * cost);
        double wanted = (1.3 * firm.expectedDemand - firm.stock) / firm.productivity;
        if (wanted < firm.workers.size() - 0.5 && firm.workers.size() > 1) {
            firm.workers.remove(random.nextInt(firm.workers.size())).employer = null;
        } else if (wanted > firm.workers.size() + 0.5) {
            recruit(firm);
        }
    }

    private void recruit(Firm firm) {
        for (int interview = 0; interview < 15; interview++) {
            Household candidate = households[random.nextInt(HOUSEHOLDS)];
            if (candidate.employer == null) {
                hire(firm, candidate);
                return;
            }
        }
    }

    private void work(Household household) {
        if (household.employer == null) {
            pay(government, household, BENEFIT);
            household.income += BENEFIT;
        } else {
            household.employer.stock += household.employer.productivity;
            earn(household.employer, household, 1);
        }
    }

    private void consume(Household household) {
        double wealth = household.balance - household.income;
        shop(household, SPENT_OF_INCOME * household.income + SPENT_OF_WEALTH * wealth);
        household.income = 0;
    }

    /** A buyer calls at random firms, is put off by high prices, and buys what is in stock. */
    private void shop(Account buyer, double budget) {
        for (int visit = 0; visit < SHOPS_VISITED && budget > 1e-9; visit++) {
            Firm firm = firms[random.nextInt(FIRMS)], rival = firms[random.nextInt(FIRMS)];
            if (rival.price < firm.price && random.nextDouble() < 0.3) firm = rival;
            double goods = Math.min(budget / firm.price, firm.stock);
            firm.demand += visit == 0 ? budget / firm.price : goods;
            firm.stock -= goods;
            pay(buyer, firm, goods * firm.price);
            budget -= goods * firm.price;
            sales += goods * firm.price;
            goodsSold += goods;
        }
    }

    /** A firm pays rent, interest and, if it can, a dividend. A new firm replaces a failed one. */
    private void settle(int i) {
        Firm firm = firms[i];
        firm.expectedDemand += 0.25 * (firm.demand - firm.expectedDemand);
        firm.demand = 0;
        firm.stock *= 0.8; // goods perish
        pay(firm, bank, OVERHEAD + INTEREST * Math.max(0, -firm.balance));
        distribute(firm, Math.max(0, firm.balance - RESERVE) / 2);
        if (firm.balance < -CREDIT_LIMIT) {
            bankruptcies++;
            pay(bank, firm, -firm.balance);
            for (Household worker : firm.workers) worker.employer = null;
            firms[i] = new Firm();
            for (int founder = 0; founder < 6; founder++) recruit(firms[i]);
        }
    }

    /** Households own the firms and the bank in equal shares. */
    private void distribute(Account company, double dividend) {
        if (dividend == 0) return;
        for (Household owner : households) earn(company, owner, dividend / HOUSEHOLDS);
    }

    private void earn(Account payer, Household household, double gross) {
        pay(payer, household, gross);
        pay(household, government, taxRate * gross);
        household.income += (1 - taxRate) * gross;
    }

    private static void hire(Firm firm, Household worker) {
        worker.employer = firm;
        firm.workers.add(worker);
    }

    private static void pay(Account from, Account to, double amount) {
        from.balance -= amount;
        to.balance += amount;
    }

    private static double total(Account[] accounts) {
        return Arrays.stream(accounts).mapToDouble(account -> account.balance).sum();
    }
}
