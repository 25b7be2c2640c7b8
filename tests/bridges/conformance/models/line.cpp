#include <simsure.hpp>

struct Line {
  double load, wait = 0, time = 0;
  std::int64_t customers, fail_at, served = 0;
  std::uint64_t state = 1;

  explicit Line(const simsure::Params& params)
      : load(params.number("load", 0.5)),
        customers(params.integer("customers", 0)),
        fail_at(params.integer("fail_at", 0)) {}

  void reset(std::uint64_t seed) { state = seed, served = 0, wait = time = 0; }

  double uniform() {
    state = state * 48271 % 2147483647;
    return static_cast<double>(state) / 2147483647;
  }

  void next() {
    if (++served == fail_at) throw std::runtime_error("the counter broke");
    const double service = 2 * load * uniform();
    const double gap = 2 * uniform();
    wait = std::fmax(0, wait + service - gap);
    time += gap;
  }

  bool finished() const { return customers > 0 && served >= customers; }

  double eval(std::string_view name) const {
    if (name == "wait" || name == "0" || name == "durée d'attente") return wait;
    if (name == "time") return time;
    if (name == "undefined") return served >= 3 ? std::nan("") : 0;
    throw std::invalid_argument("unknown observation");
  }
};

SIMSURE_MODEL(Line)
