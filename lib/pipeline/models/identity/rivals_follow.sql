-- The rows of `rivals`, each traced on to the head of its head. Repeating this halves the longest line of rivals.
select
  rivals.turn,
  coalesce(earlier.head, rivals.head) as head,
  rivals.is_opposed <> coalesce(earlier.is_opposed, false) as is_opposed,
  earlier.head is not null as changed
from rivals
left join rivals as earlier on earlier.turn = rivals.head
