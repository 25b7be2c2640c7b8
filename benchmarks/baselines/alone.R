# The market on its own. Usage: alone.R MODEL CASE SEED_FILE STEPS; see suite/standalone.py.
arguments <- commandArgs(trailingOnly = TRUE)
source(arguments[[1]])

late <- function(step, eval, steps) {
  for (i in seq_len(steps)) step()
  eval("price")
}

grid <- function(step, eval, steps) {
  values <- numeric(2 * steps)
  for (i in seq_len(steps)) {
    step()
    values[[i]] <- eval("price")
    values[[steps + i]] <- eval("0")
  }
  values
}

steady <- function(step, eval, steps) {
  a <- b <- c <- price <- 0
  for (i in seq_len(steps)) {
    step()
    a <- a + eval("0")
    b <- b + eval("1")
    c <- c + eval("2")
    price <- price + eval("price")
  }
  c(price, a, b, c) / steps
}

threshold <- function(step, eval, steps) {
  while (eval("price") < 0.59) step()
  eval("0")
}

run <- get(arguments[[2]])
seeds <- scan(arguments[[3]], quiet = TRUE)
market <- model()
sums <- 0
for (seed in seeds) {
  set.seed(seed)
  market$reset(seed)
  sums <- sums + run(market$step, market$eval, as.numeric(arguments[[4]]))
}
cat(sprintf("%.17g %.17g\n", sums[[1]] / length(seeds), sum(sums)))
