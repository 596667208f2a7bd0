-- One row for each link that is refused or still open. At first only those to a barred identifier are refused.
select turn, bar as refusal from links
