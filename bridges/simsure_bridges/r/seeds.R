# The seeds of a whole run. `run` is in whole.R.

real_set_seed <- base::set.seed

# R keeps the generator's state among the variables, and takes the clock if that is removed. A
# saved workspace brings its own. A package that draws as it loads would do so in a worker's first
# run alone.
keeping_seed <- function(real) function(...) {
  call <- sys.call()
  call[[1L]] <- real
  state <- globalenv()$.Random.seed
  on.exit(assign(".Random.seed", state, globalenv()))
  invisible(eval(call, parent.frame()))
}

mixed_set_seed <- function(seed, ...) {
  if (is.null(seed)) seed <- sample.int(run$modulus, 1L)
  else if (!as.integer(seed[[1L]]) %in% run$keep) {
    run$places <- union(run$places, brief(sys.call()))
    seed <- (run$offset + as.integer(seed[[1L]])) %% run$modulus
  }
  real_set_seed(seed, ...)
}

seed_stand_ins <- list(
  rm = keeping_seed(quote(base::rm)), remove = keeping_seed(quote(base::rm)),
  library = keeping_seed(quote(base::library)), require = keeping_seed(quote(base::require)),
  load = keeping_seed(quote(base::load)), set.seed = mixed_set_seed
)

# In base R too, for `base::set.seed` and for packages.
replace_set_seed <- function(with) {
  unlockBinding("set.seed", baseenv())
  assign("set.seed", with, baseenv())
  lockBinding("set.seed", baseenv())
}

begin_seeds <- function() {
  run$places <- character()
  replace_set_seed(mixed_set_seed)
}

# Gives the calls whose seeds were mixed.
end_seeds <- function() {
  replace_set_seed(real_set_seed)
  run$places
}
