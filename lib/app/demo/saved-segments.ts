/** Segments that are saved through the API, as a marketer's would be, so that they can be edited in the console. */
export const SAVED_SEGMENTS = [
  {
    name: 'tasting_guests',
    title: 'Tasting evening guests',
    description: 'Came to the tasting evening, and have not ordered in the last week',
    where: {
      all: [
        { field: 'traits.tasting', exists: true },
        { did_not: 'order', within: '7 days' },
      ],
    },
  },
  {
    name: 'rising_stars',
    title: 'Rising stars',
    description: 'First ordered in the last 90 days, and are expected to spend 250 or more in a year',
    where: {
      all: [
        { field: 'first_order_at', gte: '90 days ago' },
        { field: 'predictions.lifetime_value', gte: 250 },
      ],
    },
  },
];
