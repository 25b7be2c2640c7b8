// The market on its own. Usage: alone CASE SEED_FILE STEPS; see suite/standalone.py.
#include <fstream>
#include <numeric>

#include "../../examples/market.cpp"

using Sums = std::array<double, 800>;

void late(Market& model, long steps, Sums& sums) {
  for (long step = 0; step < steps; ++step) model.next();
  sums[0] += model.eval("price");
}

void grid(Market& model, long steps, Sums& sums) {
  for (long step = 0; step < steps; ++step) {
    model.next();
    sums[step] += model.eval("price");
    sums[steps + step] += model.eval("0");
  }
}

void steady(Market& model, long steps, Sums& sums) {
  double a = 0, b = 0, c = 0, price = 0;
  for (long step = 0; step < steps; ++step) {
    model.next();
    a += model.eval("0");
    b += model.eval("1");
    c += model.eval("2");
    price += model.eval("price");
  }
  sums = {price / steps, a / steps, b / steps, c / steps};
}

void threshold(Market& model, long, Sums& sums) {
  while (model.eval("price") < 0.59) model.next();
  sums[0] += model.eval("0");
}

int main(int, char** arguments) {
  const std::map<std::string, decltype(&late)> cases{
      {"late", late}, {"grid", grid}, {"steady", steady}, {"threshold", threshold}};
  const auto run = cases.at(arguments[1]);
  std::ifstream seeds(arguments[2]);
  const long steps = std::stol(arguments[3]);
  Market model{simsure::Params()};
  Sums sums{};
  long runs = 0;
  for (std::uint64_t seed; seeds >> seed; ++runs) {
    model.reset(seed);
    run(model, steps, sums);
  }
  std::printf("%.17g %.17g\n", sums[0] / runs, std::accumulate(sums.begin(), sums.end(), 0.0));
}
