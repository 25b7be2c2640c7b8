// The prediction market of Kets et al. (2014), as analysed by Vandin et al. (2022).
// Three traders bet a share c of their wealth, round after round, on an event of probability
// pi_star. "0", "1" and "2" are their wealth; "price" is that of the last round.
#include <array>
#include <random>
#include <simsure.hpp>

class Market {
 public:
  explicit Market(const simsure::Params& params)
      : pi_star(params.number("pi_star", 0.6)), c(params.number("c", 0.01)) {}

  static auto observations() { return std::array{"0", "1", "2", "price"}; }

  void reset(std::uint64_t seed) {
    random.seed(seed);
    wealth = {0.33, 0.33, 0.34};
    price = price_of(beliefs[1]);
  }

  void next() {
    price = price_of(beliefs[1]);
    const bool occurred = static_cast<double>(random() >> 11) * 0x1p-53 < pi_star;
    const Traders& belief = beliefs[occurred];
    // Summed anew, since with 1 - price the rounding errors in total wealth can grow.
    const double payout = c / price_of(belief);
    for (std::size_t i = 0; i < wealth.size(); ++i) {
      wealth[i] *= 1 - c + payout * belief[i];
      if (wealth[i] < 1e-300) wealth[i] = 0;  // subnormal numbers slow some processors
    }
  }

  double eval(std::string_view observation) const {
    if (observation == "price") return price;
    if (observation == "0") return wealth[0];
    if (observation == "1") return wealth[1];
    if (observation == "2") return wealth[2];
    throw std::invalid_argument("unknown observation");
  }

 private:
  using Traders = std::array<double, 3>;
  // That the event does not occur, and that it does.
  static constexpr Traders beliefs[2] = {{0.7, 0.5, 0.2}, {0.3, 0.5, 0.8}};

  double price_of(const Traders& belief) const {
    return belief[0] * wealth[0] + belief[1] * wealth[1] + belief[2] * wealth[2];
  }

  double pi_star, c, price = 0;
  Traders wealth{};
  std::mt19937_64 random;
};

SIMSURE_MODEL(Market)
