module pss

go 1.22
