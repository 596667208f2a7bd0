-- One row for each open link that has a rival. It is accepted exactly if its `head` is, or if `is_opposed`, is not.
select turn, rival as head, true as is_opposed, true as changed from verdicts where refusal is null and rival is not null
