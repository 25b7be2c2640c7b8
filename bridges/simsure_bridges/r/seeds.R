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

rebind <- function(name, value, owner) {
  unlockBinding(name, owner)
  assign(name, value, owner)
  lockBinding(name, owner)
}

# In base R too, for `base::set.seed` and for packages.
replace_set_seed <- function(with) rebind("set.seed", with, baseenv())

# Runs in a cluster's worker, which is another R. From then on it writes down its first seeds.
watch_worker <- function(log) {
  real <- set.seed
  left <- 1000L
  unlockBinding("set.seed", baseenv())
  assign("set.seed", envir = baseenv(), function(seed, ...) {
    if (!is.null(seed) && (left <<- left - 1L) >= 0L) {
      call <- substr(deparse(sys.call())[[1L]], 1L, 80L)
      line <- paste0(as.integer(seed[[1L]]), " ", call, " in a cluster's worker\n")
      suppressWarnings(try(cat(line, file = log, append = TRUE), silent = TRUE))
    }
    real(seed, ...)
  })
  lockBinding("set.seed", baseenv())
}
environment(watch_worker) <- baseenv()

# Every call to a worker goes through this function of `parallel`, whoever made the cluster.
watching_cluster <- function(real) function(con, ...) {
  is_new <- function() !any(vapply(run$workers, identical, NA, con$con))
  if (isTRUE(run$seeding) && inherits(con, c("SOCKnode", "SOCK0node")) && is_new()) {
    run$workers <- c(run$workers, list(con$con))
    run$unreached <- union(run$unreached, "makeCluster's workers")
    real(con, watch_worker, list(run$log))
    asNamespace("parallel")$recvResult(con)
  }
  real(con, ...)
}

watching_dqrng <- function(real) function(seed, ...) {
  if (isTRUE(run$seeding) && !missing(seed) && is.numeric(seed)) {
    line <- paste(paste(format(seed, scientific = FALSE), collapse = ","), brief(sys.call()))
    cat(line, "\n", sep = "", file = run$log, append = TRUE)
  }
  if (missing(seed)) real(...) else real(seed, ...)
}

# Packages with generators of their own.
own_generators <- c("dqrng", "RcppZiggurat", "torch", "tensorflow")

# For good, as packages stay from run to run.
wrap_on_load <- function(package, name, wrapper) {
  wrap <- function(...) {
    space <- asNamespace(package)
    real <- space[[name]]
    if (!is.function(real)) return()
    wrapped <- wrapper(real)
    attached <- intersect(paste0("package:", package), search())
    for (owner in c(space, lapply(attached, as.environment))) {
      if (!is.null(owner[[name]])) rebind(name, wrapped, owner)
    }
  }
  if (isNamespaceLoaded(package)) wrap() else setHook(packageEvent(package, "onLoad"), wrap)
}

wrap_on_load("parallel", "sendCall", watching_cluster)
wrap_on_load("dqrng", "dqset.seed", watching_dqrng)

begin_seeds <- function() {
  run$places <- run$unreached <- character()
  run$log <- tempfile("seeds")
  run$seeding <- TRUE
  replace_set_seed(mixed_set_seed)
}

# Gives the calls whose seeds were mixed, the generators out of reach, each seed that those were
# given with its call, and the seeds to keep, of which the first is the run's.
end_seeds <- function() {
  replace_set_seed(real_set_seed)
  run$seeding <- FALSE
  unmixed <- if (isTRUE(file.exists(as.character(run$log)))) unique(readLines(run$log))
  unlink(run$log)
  unreached <- c(run$unreached, intersect(own_generators, loadedNamespaces()))
  list(run$places, unreached, as.character(unmixed), as.numeric(unlist(run$keep)))
}
