# Writes objects.rda and counts.rds with made-up counts. Needs the packages Matrix and phyloseq.
counts <- c(oak = 5, ash = 3, elm = 1)
sites <- rbind(site1 = counts, site2 = c(0, 4, 2))
objects <- list(
  named = counts, unnamed = unname(counts), sequence = 1:3, missing = c(5, NA, 1),
  tokens = rep(names(counts), counts), factor = factor(c(rep(names(counts), counts), NA)),
  table = table(rep(names(counts), counts)), spectrum = table(c(1, 1, 1, 2, 4)),
  matrix = sites, bare_matrix = unname(sites), frame = as.data.frame(sites),
  twin_columns = data.frame(species = names(counts), a = c(5, 3, 1), a = c(0, 4, 2), check.names = FALSE),
  long = data.frame(site = rep(c("a", "b"), 3:2), species = factor(c("x", "y", "z", "y", "z")), n = c(5, 3, 1, 4, 2)),
  crossed = table(plot = rep(c("a", "b"), c(9, 6)), rep(c("x", "y", "z", "y", "z"), c(5, 3, 1, 4, 2))),
  list = list(north = counts, south = c(4, 2)), sparse = Matrix::Matrix(sites, sparse = TRUE),
  phyloseq = phyloseq::phyloseq(
    phyloseq::otu_table(`rownames<-`(sites, c("a", "b")), taxa_are_rows = FALSE),
    phyloseq::sample_data(data.frame(depth = 1:2, row.names = c("a", "b")))
  ),
  model = structure(list(coefficients = c(2, 7)), class = "lm")
)
save(list = names(objects), envir = list2env(objects), file = "objects.rda", compress = "xz")
saveRDS(counts, "counts.rds", ascii = TRUE, compress = FALSE, version = 2)

trees <- data.frame(species = c("x", "y", "z"), a = c(5, 3, 1), b = c(0, 4, 2), seen = as.Date("2020-01-01") + 0:2)
RNGkind("Wichmann-Hill")
set.seed(1)
save(trees, .Random.seed, file = "dated.RData")
