title
load {{ load }}
