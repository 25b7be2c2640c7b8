model <- function(load = 0.5, customers = 0, fail_at = 0) {
  state <- served <- wait <- time <- 0
  uniform <- function() {
    state <<- (state * 48271) %% 2147483647
    state / 2147483647
  }
  list(
    reset = function(seed) {
      state <<- seed
      served <<- wait <<- time <<- 0
    },
    step = function() {
      served <<- served + 1
      if (served == fail_at) stop("the counter broke")
      service <- 2 * load * uniform()
      gap <- 2 * uniform()
      wait <<- max(0, wait + service - gap)
      time <<- time + gap
    },
    finished = function() customers > 0 && served >= customers,
    eval = function(obs) {
      switch(obs,
        wait = , "0" = , "durée d'attente" = wait,
        time = time,
        undefined = if (served >= 3) NA else 0
      )
    }
  )
}
