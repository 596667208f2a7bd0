-- One row for each subject and the parent that it now refers to, whether or not that has arrived.
select distinct subject, rule, value as target from standing_claims where kind = 'references'
