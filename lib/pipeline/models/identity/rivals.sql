-- One row for each open link that has a rival, as `verdicts` defines it. The link is accepted exactly when its `head`
-- is accepted or, if `is_opposed`, exactly when its `head` is not.
select turn, rival as head, true as is_opposed, true as changed from verdicts where refusal is null and rival is not null
