-- Finds the noes that a dead letter states, when it is replayed or erased. Other facts do not pay for it.
create index on facts (record_id) where subject like 'letter:%';
