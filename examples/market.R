# The prediction market of Kets et al. (2014), as analysed by Vandin et al. (2022).
# Three traders bet a share c of their wealth, round after round, on an event of probability
# pi_star. "0", "1" and "2" are their wealth; "price" is that of the last round.
model <- function(pi_star = 0.6, c = 0.01) {
  beliefs <- c(0.3, 0.5, 0.8)
  wealth <- price <- NULL

  list(
    observations = c("0", "1", "2", "price"),
    reset = function(seed) { # simsure has called set.seed(seed)
      wealth <<- c(0.33, 0.33, 0.34)
      price <<- sum(beliefs * wealth)
    },
    step = function() {
      price <<- sum(beliefs * wealth)
      belief <- if (runif(1) < pi_star) beliefs else 1 - beliefs
      # Summed anew, since with 1 - price the rounding errors in total wealth can grow.
      won <- wealth * (1 - c + c * belief / sum(belief * wealth))
      wealth <<- won * (won >= 1e-300) # subnormal numbers slow some processors
    },
    eval = function(obs) {
      switch(obs, "0" = wealth[[1]], "1" = wealth[[2]], "2" = wealth[[3]], price = price)
    }
  )
}
