export const TAP_SOURCES = {
  club: {
    type: 'singer',
    extract: { tap: 'tap-club', secrets: { password: 'env:CLUB' }, schedule: 'cron(0 3 * * ? *)' },
  },
  ads: {
    type: 'singer',
    extract: {
      tap: 'tap-ads',
      secrets: { token: 'secretsmanager:ads' },
      image: '123456789012.dkr.ecr.eu-west-1.amazonaws.com/own/ads:2',
      cpu: 2048,
    },
  },
  billing: {
    type: 'stripe',
    secrets: ['env:STRIPE'],
    api: { secret: 'env:STRIPE_KEY' },
    extract: { schedule: 'rate(1 hour)' },
  },
};
