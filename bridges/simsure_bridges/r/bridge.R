# The R side of the bridge. It sees only base R, so a model may define any name.
#
# A call from Python gives its result, or a failure: c(kind, message, calls, steps, observation).
# No error may reach the top level, where it would end R.

if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
options(warn = 1) # there is no prompt at which deferred warnings would appear

model <- NULL # the list that the user's function gave
ended <- FALSE
kept <- NULL # the global names that are not the model's
written <- list() # the loops that were written out
stack <- NULL # the calls at the last error
steps_at_error <- 0
asked_at_error <- ""
value_at_error <- 0

refuse <- function(...) stop(errorCondition(paste0(...), class = "simsure_input"))

guarded <- function(work) {
  stack <<- NULL
  steps_at_error <<- value_at_error <<- 0
  asked_at_error <<- ""
  tryCatch(withCallingHandlers(work, error = function(e) stack <<- sys.calls()), error = failure)
}

failure <- function(error) {
  if (length(value_at_error) != 1L) error <- tryCatch(number(value_at_error), error = identity)
  call <- conditionCall(error)
  place <- if (is.null(call)) "" else paste0("Error in ", brief(call), ": ")
  kind <- if (inherits(error, "simsure_input")) "input" else "model"
  at <- c(sprintf("%.0f", steps_at_error), c(asked_at_error, "")[[1L]])
  text <- c(kind, paste0(place, conditionMessage(error), collapse = "\n"), users_calls(), at)
  iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
}

brief <- function(call) deparse(call, width.cutoff = 80L, nlines = 1L)

# Only the user's code has source references.
users_calls <- function() {
  lines <- unlist(lapply(stack, function(call) {
    place <- attr(call, "srcref")
    file <- attr(place, "srcfile")$filename
    if (identical(call[[1L]], quote(.handleSimpleError))) call <- call[[4L]][[2L]]
    if (length(file)) sprintf("  %s, line %d: %s", file, place[[1L]], brief(call))
  }))
  paste(utils::tail(lines, 20L), collapse = "\n")
}

# source(), for files however they were saved, and keeping line numbers for errors.
source_any <- function(file, ...) {
  call <- sys.call()
  call[[1L]] <- quote(base::source)
  call <- match.call(base::source, call, envir = parent.frame())
  if (!missing(file)) call$file <- file
  if (is.null(call$keep.source)) call$keep.source <- TRUE
  named <- is.character(call$file) && is.null(call$encoding)
  if (named && length(code <- mended_code(path.expand(file)))) {
    call$file <- NULL
    call$exprs <- parse(text = code, srcfile = srcfilecopy(file, code), keep.source = TRUE)
    if (isTRUE(eval(call$chdir, parent.frame()))) {
      before <- setwd(dirname(file))
      on.exit(setwd(before))
    }
    call$chdir <- NULL
  }
  eval(call, parent.frame())
}

# What R does at its start, had we let it.
start_session <- function() {
  packages <- Sys.getenv("R_DEFAULT_PACKAGES")
  if (!nzchar(packages)) packages <- "methods,datasets,utils,grDevices,graphics,stats"
  for (name in setdiff(trimws(strsplit(packages, ",")[[1L]]), "NULL")) {
    library(name, character.only = TRUE, warn.conflicts = FALSE)
  }
  profiles <- c(Sys.getenv("R_PROFILE_USER"), ".Rprofile", "~/.Rprofile")
  if (any(found <- file.exists(profiles))) source(profiles[found][[1L]])
  attach(list(source = source_any), name = "simsure", warn.conflicts = FALSE)
  kept <<- ls(globalenv(), all.names = TRUE)
}

# The type of a default that is plain arithmetic, such as -1/3 or c(1, 2). No other is evaluated.
default_type <- function(default) {
  arithmetic <- c("(", "+", "-", "*", "/", "^", ":", "c", "pi", "T", "F")
  if (!all(all.names(default) %in% arithmetic)) return("")
  tryCatch(mode(eval(default, baseenv())), error = function(e) "")
}

# Gives the model's parameters, and the type of each one's default.
load_file <- function(path) guarded({
  if (is.null(kept)) start_session()
  rm(list = setdiff(ls(globalenv(), all.names = TRUE), kept), envir = globalenv())
  code <- mended_code(path)
  if (!length(code)) code <- readLines(path, warn = FALSE, encoding = "UTF-8")
  tryCatch(
    parse(text = code, srcfile = srcfilecopy(path, code)),
    error = function(e) refuse(path, " is not valid R:\n", conditionMessage(e))
  )
  source_any(path)
  if (!is.function(globalenv()$model)) {
    refuse(
      path, " defines no function called model. Write: model <- function(<parameters>) ",
      "list(reset = function(seed), step = function(), eval = function(obs))"
    )
  }
  defaults <- formals(globalenv()$model)
  list(as.character(names(defaults)), vapply(defaults, default_type, ""))
})

is_call_to <- function(x, names) {
  is.call(x) && is.name(x[[1L]]) && as.character(x[[1L]]) %in% names
}

is_table <- function(value) is.list(value) && !is.null(names(value))

# Code that computes the old value, and puts a table's entries into it.
with_old_entries <- function(old, given) {
  if (is_table(given)) as.call(list(merged, old, given)) else given
}

merged <- function(old, new) {
  if (!is_table(new) || is.null(names(old))) return(new)
  for (name in names(new)) {
    item <- merged(if (name %in% names(old)) old[[name]], new[[name]])
    if (is.list(old)) old[name] <- list(item) else old[[name]] <- item
  }
  old
}

# The paths in a list or vector that is written out, or "" for a value that could be any.
entries <- function(code) {
  if (!is_call_to(code, c("list", "c"))) return(if (is.language(code)) "" else character())
  items <- as.list(code)[-1L]
  unlist(lapply(setdiff(names(items), ""), function(name) {
    c(name, sprintf("%s\036%s", name, setdiff(entries(items[[name]]), "")))
  }))
}

# Gives the paths in an argument's default.
default_entries <- function(name, argument) guarded({
  default <- formals(globalenv()[[name]])[argument]
  list(as.character(if (has_default(default[[1L]])) entries(default[[1L]])))
})

has_default <- function(code) !is.null(code) && !identical(code, quote(expr = ))

# Gives the other arguments. A default may use other arguments, so the function computes it itself.
merge_into_defaults <- function(name, arguments) {
  own <- globalenv()[[name]]
  defaults <- Filter(has_default, as.list(formals(own)))
  for (each in intersect(names(Filter(is_table, arguments)), names(defaults))) {
    formals(own)[[each]] <- with_old_entries(defaults[[each]], arguments[[each]])
    arguments[[each]] <- NULL
  }
  assign(name, own, globalenv())
  arguments
}

# Whether the model's own code, which alone has source references, asked for the error.
is_objection <- function(calls) {
  own <- Filter(function(call) !is.null(attr(call, "srcref")), calls)
  asked <- vapply(own, function(call) brief(call[[1L]]), "")
  any(asked %in% c("stop", "stopifnot", "match.arg"))
}

# Gives whether the model can finish, and its observations.
build <- function(parameters, merge) guarded({
  arguments <- if (merge) merge_into_defaults("model", parameters) else parameters
  made <- withCallingHandlers(
    do.call("model", arguments, envir = globalenv()),
    error = function(e) if (length(parameters) && is_objection(sys.calls())) {
      reason <- conditionMessage(e)
      refuse("The model refuses its parameters: ", reason, ". Give values that it takes.")
    }
  )
  part <- function(name) if (is.list(made) || is.environment(made)) made[[name]]
  for (name in c("reset", "step", "eval", if (!is.null(part("finished"))) "finished")) {
    if (!is.function(part(name))) {
      refuse("model() must give a list of the functions reset, step and eval; it lacks ", name, ".")
    }
  }
  names <- part("observations")
  if (is.function(names)) names <- names()
  model <<- sapply(c("reset", "step", "eval", "finished"), part, simplify = FALSE)
  list(!is.null(model$finished), enc2utf8(as.character(names)))
})

number <- function(value) {
  if (is.null(value)) {
    stop("eval gave NULL, as switch() does for an unknown observation", call. = FALSE)
  }
  if (length(value) != 1L || !(is.numeric(value) || is.logical(value))) {
    stop(
      "eval must give one number, but gave a ", class(value)[[1L]], " of length ", length(value),
      call. = FALSE
    )
  }
  as.double(value)
}

has_ended <- function() {
  if (is.null(model$finished)) return(FALSE)
  answer <- model$finished()
  if (length(answer) != 1L || is.character(answer) || is.na(answer)) {
    stop("finished must give TRUE or FALSE", call. = FALSE)
  }
  as.logical(answer)
}

# Each of the calls below ends its result with the steps taken and whether the run has ended.

reset_run <- function(seed) guarded({
  reset <- model$reset
  set.seed(seed)
  reset(seed)
  c(0, ended <<- has_ended())
})

record <- function(gaps, observations) guarded({
  plain <- length(gaps) >= 200 && length(observations) <= 16 && is.null(model$finished)
  if (plain && all(gaps == 1)) written_out(observations)(length(gaps))
  else record_loop(gaps, observations)
})

# record_loop for single steps, with each observation written into its code: R is slow to enter a
# loop, and to pass a variable. It is compiled once for the same observations.
written_out <- function(observations) {
  key <- paste(c("names", nchar(observations), observations), collapse = " ")
  if (!is.null(written[[key]])) return(written[[key]])
  observe <- lapply(observations, function(name) bquote({
    obs <- .(name)
    value <- eval(.(name))
    if (!is.double(value)) value <- number(value)
    out[[cell <- cell + 1]] <- value
  }))
  loop <- function(rows) NULL
  body(loop) <- bquote({
    step <- model$step
    eval <- model$eval
    out <- numeric(rows * .(length(observations)) + 2)
    cell <- taken <- value <- 0
    obs <- ""
    on.exit(note_place(taken, obs, value))
    for (taken in seq_len(rows)) .(as.call(c(quote(`{`), quote(obs <- ""), quote(step()), observe)))
    out[[cell + 1]] <- rows
    out
  })
  written[[key]] <<- compiled(loop)
}

record_loop <- function(gaps, observations) {
  step <- model$step
  eval <- model$eval
  can_end <- !is.null(model$finished)
  done <- ended
  out <- numeric(length(gaps) * length(observations) + 2)
  cell <- taken <- 0
  obs <- ""
  value <- 0
  observations <- as.list(observations) # whose items need no copying
  on.exit(note_place(taken, obs, value))
  for (gap in gaps) {
    obs <- ""
    if (gap == 1 && !can_end) {
      taken <- taken + 1
      step()
    } else if (can_end || gap == 0) {
      while (gap > 0 && !done) {
        gap <- gap - 1
        taken <- taken + 1
        step()
        if (can_end) done <- has_ended()
      }
    } else {
      for (taken in (taken + 1):(taken + gap)) step()
    }
    for (obs in observations) {
      value <- eval(obs)
      if (!is.double(value)) value <- number(value)
      out[[cell <- cell + 1]] <- value # fails on any other length than 1, which failure() explains
    }
  }
  out[cell + 1:2] <- c(taken, ended <<- done)
  out
}

advance_until <- function(observation, low, high, limit) {
  guarded(advance_loop(observation, low, high, limit))
}

advance_loop <- function(observation, low, high, limit) {
  step <- model$step
  eval <- model$eval
  can_end <- !is.null(model$finished)
  done <- FALSE
  taken <- 0
  on.exit(note_place(taken, obs))
  repeat {
    obs <- ""
    taken <- taken + 1
    step()
    if (can_end) done <- has_ended()
    obs <- observation
    value <- eval(obs)
    if (!is.double(value) || length(value) != 1L) value <- number(value)
    if (!is.finite(value) || (value >= low && value <= high) || taken >= limit || done) break
  }
  c(value, taken, ended <<- done)
}

note_place <- function(taken, obs, value = 0) {
  value_at_error <<- value
  steps_at_error <<- taken
  asked_at_error <<- obs
}

# This level trusts that base R's functions are not redefined, which saves a look-up for each use.
compiled <- function(loop) compiler::cmpfun(loop, options = list(optimize = 3))
record_loop <- compiled(record_loop)
advance_loop <- compiled(advance_loop)
