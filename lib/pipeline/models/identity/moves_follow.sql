-- The rows of `moves`, each taken on to where its target is going. Repeating this halves the longest chain each time.
select moves.cluster, coalesce(onward.target, moves.target) as target, onward.target is not null as changed
from moves
left join moves as onward on onward.cluster = moves.target
