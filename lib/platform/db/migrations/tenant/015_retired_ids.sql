-- Finds what a person was sent under the ids that they had before a merge.
create index on profile_ids (profile_id) where id <> profile_id;
