-- The rebuild that made this generation could not clean the file again, and took the clean file of the one before.
alter table files add column is_kept boolean not null default false;
