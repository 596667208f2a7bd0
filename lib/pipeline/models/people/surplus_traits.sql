-- One row for each trait that its profile has no room for. A profile holds 2,000 stated traits and 1 MiB of them, however
-- many records bring more. The usual ones are kept first, then the trusted, then the short, and then the newest.
with sized as (
  select profile_id, name, is_public, as_of, bit_length(name) + bit_length(value) as bits from chosen_traits
),

too_large as (
  select profile_id from sized group by profile_id having count(*) > 2000 or sum(bits) > 8 * 1048576
),

ranked as (
  select sized.profile_id, name, row_number() over keeping as nth, sum(bits) over keeping as bits_so_far
  from sized
  join too_large on too_large.profile_id = sized.profile_id
  window keeping as (
    partition by sized.profile_id
    order by
      case
        when bits <= 8 * 4096 and name in (
          'email', 'phone', 'name', 'first_name', 'last_name', 'company', 'address', 'city', 'region', 'postal_code',
          'country', 'birth_date', 'tags') then 0
        when is_public then 2
        else 1
      end,
      bits > 8 * 4096, as_of desc, name)
)

select profile_id, name from ranked where nth > 2000 or bits_so_far > 8 * 1048576
