# Whole runs of a script or a function. This sees bridge.R, and answers as that does.

main <- NULL # the parsed file
home <- copied <- "" # the model's folder, and its file in the scratch folder
run <- NULL # the state of the latest run

parsed <- function(path, code) {
  tryCatch(
    parse(text = code, srcfile = srcfilecopy(path, code), keep.source = TRUE),
    error = function(e) refuse(path, " is not valid R:\n", conditionMessage(e))
  )
}

is_assignment <- function(x) is_call_to(x, c("<-", "=", "<<-")) && !is.call(x[[2L]])
is_definition <- function(x) is_assignment(x) && is_call_to(x[[3L]], "function")

# Gives the file's assignments, its functions (those with a seed first), whether it
# computes anything, and whether it sources other files.
load_whole <- function(path, copy, code) guarded({
  home <<- normalizePath(dirname(path), "/")
  copied <<- copy
  if (is.null(kept)) { # beside the project's own .Rprofile, which may name its libraries
    before <- setwd(home)
    tryCatch(start_session(), finally = setwd(before))
  }
  parsed(path, code)
  main <<- parsed(copy, code)
  run <<- list2env(list(settings = list(), assigned = character()))
  lines <- lines_of(main)
  for (i in seq_along(main)) with_parameters(main[[i]], basename(copy), lines[[i]])
  definitions <- Filter(is_definition, as.list(main))
  seeded <- vapply(definitions, function(x) any(grepl("seed", names(x[[3L]][[2L]]))), NA)
  idle <- function(x) {
    is_definition(x) || is_call_to(x, c("library", "require", "rm", "options")) ||
      (is_assignment(x) && nzchar(default_type(x[[3L]])))
  }
  list(
    run$assigned,
    vapply(definitions[order(!seeded)], function(x) as.character(x[[2L]]), ""),
    !all(vapply(main, idle, NA)),
    any(c("source", "sys.source") %in% all.names(main))
  )
})

lines_of <- function(block) vapply(attr(block, "srcref"), function(place) place[[1L]], 0L)

# The statement with the parameters' values. `x <- 2 * x` is derived, and a loop's body is no part.
with_parameters <- function(statement, file, line, branches = character()) {
  if (is_call_to(statement, c("{", "if"))) {
    lines <- lines_of(statement) # which only braces have
    fork <- paste(line, length(branches))
    for (i in seq_along(statement)[-1L]) {
      if (!is.call(statement[[i]])) next
      within <- c(branches, if (is_call_to(statement, "if")) paste0(fork, "=", i))
      at <- if (length(lines)) lines[[i]] else line
      statement[[i]] <- with_parameters(statement[[i]], file, at, within)
    }
    return(statement)
  }
  targets <- character()
  value <- statement
  while (is_assignment(value) && !is_definition(value)) {
    targets <- c(targets, as.character(value[[2L]]))
    value <- value[[3L]]
  }
  replacements <- list()
  for (name in setdiff(targets, variables_in(value))) {
    setting <- Find(function(each) {
      each$name == name && each$file %in% c("", file) && each$line %in% c(0, line)
    }, run$settings)
    is_set <- !length(run$settings) || name %in% vapply(run$settings, `[[`, "", "name")
    about <- if (is_set) c(toString(deparse(value, control = "niceNames")), entries(value))
    fields <- c(name, file, line, paste(branches, collapse = ","), about)
    run$assigned <- c(run$assigned, paste(fields, collapse = "\037"))
    if (!is.null(setting)) replacements <- c(replacements, replacement(name, value, setting$value))
  }
  if (!length(replacements)) return(statement)
  as.call(c(quote(`{`), if (length(targets) > 1L) statement, replacements))
}

replacement <- function(name, old, given) {
  form <- c(numeric = "a number such as 0.5", logical = "true or false")[default_type(old)]
  if (is.character(given) && !is.na(form)) {
    refuse("The parameter ", name, " must be ", form, ', not "', given[[1L]], '".')
  }
  call("<-", as.name(name), if (run$merge) with_old_entries(old, given) else given)
}

# all.vars(), without the field of `table$field`: `rate <- table$rate` is not derived from rate.
variables_in <- function(x) {
  if (is_call_to(x, c("$", "@"))) return(variables_in(x[[2L]]))
  if (is.call(x)) unlist(lapply(as.list(x)[-1L], variables_in)) else all.vars(x)
}

evaluate <- function(statements, envir, file) {
  value <- NULL
  lines <- if (length(run$settings)) lines_of(statements)
  for (i in seq_along(statements)) {
    if (length(lines) && is.call(statements[[i]])) {
      statements[[i]] <- with_parameters(statements[[i]], file, lines[[i]])
    }
    state <- globalenv()$.Random.seed
    value <- eval(statements[i], envir)
    if (is.null(globalenv()$.Random.seed)) assign(".Random.seed", state, globalenv())
  }
  value
}

source_in_run <- function(file, local = FALSE, ..., chdir = FALSE, encoding = "UTF-8") {
  envir <- if (isTRUE(local)) parent.frame() else if (isFALSE(local)) globalenv() else local
  code <- if (is.character(file) && missing(encoding)) mended_code(path.expand(file))
  if (!length(code)) code <- readLines(file, warn = FALSE, encoding = encoding)
  name <- if (is.character(file)) from_script(file) else "source"
  was_main <- run$is_main
  run$is_main <- FALSE
  on.exit(run$is_main <- was_main)
  if (chdir) {
    before <- setwd(dirname(file))
    on.exit(setwd(before), add = TRUE)
  }
  value <- evaluate(parsed(if (is.character(file)) file else "source", code), envir, name)
  invisible(list(value = value, visible = FALSE))
}

# The file's path from the script's folder, or from the copy of that.
from_script <- function(file) {
  parts <- function(path) strsplit(normalizePath(path, "/", mustWork = FALSE), "/")[[1L]]
  own <- parts(file)
  ways <- lapply(c(dirname(copied), home), function(folder) {
    start <- parts(folder)
    shared <- sum(cumprod(own[seq_along(start)] == start), na.rm = TRUE)
    c(rep("..", length(start) - shared), own[seq_along(own) > shared])
  })
  paste(ways[[which.min(lengths(ways))]], collapse = "/")
}

# Scripts go to their own folder, often by a path on their author's machine or by asking RStudio.
setwd_in_run <- function(dir) {
  dir <- tryCatch(normalizePath(dir, "/", mustWork = TRUE), error = function(e) NULL)
  if (is.null(dir)) {
    run$notes <- union(run$notes, paste(brief(sys.call()), "leads nowhere, and was passed over."))
    return(invisible(getwd()))
  }
  is_in <- function(folder) startsWith(paste0(dir, "/"), paste0(folder, "/"))
  temporary <- normalizePath(dirname(tempdir()), "/") # which holds the scratch folder
  is_users <- is_in(home) && (!is_in(temporary) || startsWith(home, temporary))
  setwd(if (is_users) paste0(dirname(copied), substring(dir, nchar(home) + 1L)) else dir)
}

quit_in_run <- function(save = "default", status = 0, ...) {
  if (status != 0) stop("it called quit() with status ", status, call. = FALSE)
  invokeRestart("simsure_quit")
}

# As under Rscript, where a script finds its folder by --file=, and runs `if (sys.nframe() == 0)`.
arguments_in_run <- function(trailingOnly = FALSE) {
  if (trailingOnly) return(character())
  c(commandArgs(), paste0("--file=", copied))
}

nframe_in_run <- function() {
  if (run$is_main && identical(parent.frame(), globalenv())) 0L else sys.nframe() - 1L
}

no_window <- function(...) grDevices::pdf(NULL)
nothing <- function(...) invisible()

stand_ins <- list(
  commandArgs = arguments_in_run, sys.nframe = nframe_in_run,
  source = source_in_run, setwd = setwd_in_run,
  sys.source = function(file, envir = baseenv(), ...) source_in_run(file, envir, ...),
  q = quit_in_run, quit = quit_in_run, View = nothing, install.packages = nothing,
  dev.new = no_window, x11 = no_window, X11 = no_window, windows = no_window, quartz = no_window
)

begin_run <- function(seeds) guarded({
  run <<- list2env(c(seeds, list(notes = character())))
  rm(list = setdiff(ls(globalenv(), all.names = TRUE), kept), envir = globalenv())
  options(device = no_window)
  run$options <- options()
  run$search <- search()
  run$namespaces <- loadedNamespaces()
  attach(c(stand_ins, seed_stand_ins), name = "simsure:run", warn.conflicts = FALSE)
  begin_seeds()
  list()
})

# Gives what became of the seeds, and notes. Only packages stay, with their own options.
end_run <- function() guarded({
  seeded <- end_seeds()
  if (!is.null(run$search)) {
    for (name in grep("^package:", setdiff(search(), run$search), value = TRUE, invert = TRUE)) {
      while (name %in% search()) detach(name, character.only = TRUE)
    }
    now <- options()
    if (!identical(now, run$options)) {
      if (setequal(loadedNamespaces(), run$namespaces)) {
        options(lapply(now[setdiff(names(now), names(run$options))], function(value) NULL))
      }
      options(run$options)
    }
  }
  grDevices::graphics.off()
  # This ends any sink. It also collects garbage, which takes some 40 ms.
  if (length(getAllConnections()) > 3L) closeAllConnections()
  list(seeded, run$notes)
})

# Gives the assignments, and the parameters that the script went on to change.
run_file <- function(seed, settings) guarded({
  run$settings <- settings
  run$assigned <- character()
  run$variables <- globalenv()
  real_set_seed(seed, "default", "default", "default")
  withRestarts(evaluate(main, globalenv(), basename(copied)), simsure_quit = nothing)
  changed <- Filter(function(each) {
    now <- globalenv()[[each$name]]
    !nzchar(each$file) && !is.null(now) && is_changed(each$value, now)
  }, settings)
  list(run$assigned, vapply(changed, `[[`, "", "name"))
})

is_changed <- function(given, now) {
  if (!is_table(given)) return(!identical(given, now))
  shared <- intersect(names(given), names(now))
  any(vapply(shared, function(name) is_changed(given[[name]], now[[name]]), NA))
}

# Gives its arguments, the type of each one's default, and all functions that there are.
describe_function <- function(name) guarded({
  defined <- Filter(function(each) is.function(globalenv()[[each]]), ls(globalenv()))
  defaults <- if (name %in% defined) formals(globalenv()[[name]])
  list(as.character(names(defaults)), vapply(defaults, default_type, ""), as.character(defined))
})

run_function <- function(name, seed, arguments) guarded({
  real_set_seed(seed)
  if (run$merge) arguments <- merge_into_defaults(name, arguments)
  result <- withRestarts(do.call(name, arguments, envir = globalenv()), simsure_quit = nothing)
  if (is.null(result)) {
    refuse(name, " returns nothing. Let it end with its series, as in: list(Y = Y, C = C)")
  }
  run$variables <- result
  run$is_result <- TRUE
  list()
})
