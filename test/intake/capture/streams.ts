const ARN = (service, resource) => `arn:aws:${service}:us-east-1:123456789012:${resource}`;

export const CLUSTER = ARN('kafka', 'cluster/shop/abcd1234-abcd-cafe-abab-9876543210ab-4');
export const STREAM = ARN('kinesis', 'stream/changes');
export const BUS = 'aws.partner/salesforce.com/00D5e000000AbCdEAK/0YL5e000000XyZaGAK';
export const SCRAM = ARN('secretsmanager', 'secret:AmazonMSK_shop-AbC123');
export const KEY = ARN('kms', 'key/1234abcd-12ab-34cd-56ef-1234567890ab');

const vpc = { subnets: ['subnet-0a1b2c3d', 'subnet-0e1f2a3b'], security_groups: ['sg-0a1b2c3d'] };
const task = { database: 'shop', database_secret: ARN('secretsmanager', 'secret:shop-XyZ789'), vpc };
const tables = { members: { primary_key: ['id'] }, 'billing.line_items': { primary_key: ['id'] } };

/** Between them, every kind of trigger and task. */
export const STREAM_SOURCES = {
  msk: {
    type: 'dms',
    kafka: { cluster: CLUSTER, topics: ['members', 'plans'], scram_secret: SCRAM, kms_key: KEY },
    task: { ...task, brokers: ['b-1.example.com:9096'] },
    tables,
  },
  own: {
    type: 'debezium',
    kafka: { brokers: ['a.example.com:9096', 'b.example.com:9096'], topics: ['members'], scram_secret: SCRAM, vpc },
    batch: { max_seconds: 10 },
  },
  shards: { type: 'dms', kinesis: { stream: STREAM }, batch: { max_seconds: 10 }, before_image: 'old', task, tables },
  partner: { type: 'debezium', eventbridge: { buses: [BUS] } },
};

const base64 = (body) => (body == null ? body : Buffer.from(body).toString('base64'));

export function kafkaEvent(bodies, { topic = 'members', ...server } = { eventSourceArn: CLUSTER }) {
  const records = bodies.map((body, index) => ({ topic, partition: 0, offset: 9 + index, value: base64(body) }));
  return { bootstrapServers: 'b-1.example.com:9096', ...server, records: { [`${topic}-0`]: records } };
}

export function kinesisEvent(bodies, first = 1n, eventSourceARN = STREAM) {
  const Records = bodies.map((body, index) => {
    const sequenceNumber = String(first + BigInt(index));
    const eventID = `shardId-000000000001:${sequenceNumber}`;
    return { eventSource: 'aws:kinesis', eventSourceARN, eventID, kinesis: { sequenceNumber, data: base64(body) } };
  });
  return { Records };
}
