# A catchment as one linear reservoir. Usage: Rscript reservoir.R RUNOFF DAYS
arguments <- as.numeric(commandArgs(trailingOnly = TRUE))
runoff <- arguments[1] # the share of the rain that reaches the river
days <- arguments[2]   # the time in which the flow falls to 1/e

date <- seq(as.Date("2024-02-20"), by = "day", length.out = 20)
rain <- c(0, 12, 30, 4, 0, 0, 0, 0, 8, 0, 0, 0, 22, 15, 0, 0, 0, 0, 0, 0) # mm
kept <- exp(-1 / days)
flow <- as.numeric(stats::filter(runoff * (1 - kept) * rain, kept, method = "recursive"))

write.csv(data.frame(date, rain, flow), "flow.csv")
print(summary(flow), digits = 7)
