import { subscribers } from '../../intake/capture/claims.ts';
import type { CaptureSettings } from '../../sources/capture-settings.ts';
import type { Project } from '../project/schema.ts';
import { type Addition, copyFor, fillTemplate, joinAdditions, type TemplatePiece } from './template.ts';

/**
 * Matches a trigger's consumer group, which is the trigger's own id and so is unknown when its role is made. Giving the
 * group a name would replace the trigger.
 */
const ANY_UUID = '????????-????-????-????-????????????';

/** The triggers of `capture`, and what its role needs for them. */
export function captureTriggers(project: Project): TemplatePiece {
  const streams = subscribers(project).map(({ settings }) => settings);
  return joinAdditions([
    ...streams.flatMap(({ kafka }) => (kafka ? kafkaTriggers(kafka) : [])),
    ...streams.flatMap(({ kinesis }) => (kinesis ? kinesisTrigger(kinesis) : [])),
    ...partnerTriggers(streams.flatMap(({ eventbridge }) => eventbridge?.buses ?? [])),
  ]);
}

/** What a function needs to read and send back the dead letters of the partner queue, if there is one. */
export function partnerAccess(project: Project): Addition {
  if (!subscribers(project).some(({ settings }) => settings.eventbridge?.buses.length)) return joinAdditions([]);
  return {
    Resources: {},
    Statements: [
      { Action: ['sqs:SendMessage', 'sqs:GetQueueAttributes'], Resource: { 'Fn::GetAtt': ['PartnerQueue', 'Arn'] } },
      {
        Action: ['sqs:ReceiveMessage', 'sqs:ChangeMessageVisibility', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'],
        Resource: { 'Fn::GetAtt': ['PartnerDeadLetterQueue', 'Arn'] },
      },
    ],
    environment: {
      PARTNER_QUEUE: { Ref: 'PartnerQueue' },
      PARTNER_DEAD_LETTER_QUEUE: { Ref: 'PartnerDeadLetterQueue' },
    },
  };
}

function kafkaTriggers(kafka: NonNullable<CaptureSettings['kafka']>): TemplatePiece[] {
  const { cluster, brokers, vpc, scram_secret } = kafka;
  const access = [
    ...(scram_secret ? [{ Type: 'SASL_SCRAM_512_AUTH', URI: scram_secret }] : []),
    ...(vpc?.subnets ?? []).map((id) => ({ Type: 'VPC_SUBNET', URI: `subnet:${id}` })),
    ...(vpc?.security_groups ?? []).map((id) => ({ Type: 'VPC_SECURITY_GROUP', URI: `security_group:${id}` })),
  ];
  // With no secret, Lambda signs in to MSK by IAM, if the cluster allows that.
  const IamCluster = scram_secret ? undefined : cluster;
  const inCluster = (kind: string, name: string): string | undefined =>
    IamCluster && `${IamCluster.replace(':cluster/', `:${kind}/`)}/${name}`;
  return kafka.topics.map((Topic) => {
    const piece = fillTemplate('capture/kafka.yml', {
      Topic,
      Cluster: cluster,
      Brokers: brokers && { Endpoints: { KafkaBootstrapServers: brokers } },
      Access: access.length > 0 ? access : undefined,
      IamCluster,
      IamTopics: IamCluster && kafka.topics.map((topic) => inCluster('topic', topic)),
      IamGroup: inCluster('group', kafka.trigger ? ANY_UUID : '*'),
      Secret: scram_secret,
      Key: kafka.kms_key,
      Network: (cluster ?? vpc) && '*',
    });
    return copyFor('Kafka', `${Topic} ${cluster ?? brokers}`, ifWanted(kafka, piece));
  });
}

function kinesisTrigger(kinesis: NonNullable<CaptureSettings['kinesis']>): TemplatePiece {
  const piece = fillTemplate('capture/kinesis.yml', { Stream: kinesis.stream, Key: kinesis.kms_key });
  return copyFor('Kinesis', kinesis.stream, ifWanted(kinesis, piece));
}

function partnerTriggers(buses: string[]): TemplatePiece[] {
  if (buses.length === 0) return [];
  const Rules = buses.map((bus) => ({
    'Fn::Sub': `arn:\${AWS::Partition}:events:\${AWS::Region}:\${AWS::AccountId}:rule/${bus}/*`,
  }));
  return [
    fillTemplate('capture/partner-queue.yml', { Rules }),
    ...buses.map((Bus) => copyFor('Partner', Bus, fillTemplate('capture/partner-rule.yml', { Bus }))),
  ];
}

/**
 * Drops the resources of a trigger that is made elsewhere, but keeps its rights, since it still polls in this
 * function's role.
 */
function ifWanted({ trigger }: { trigger: boolean }, piece: TemplatePiece): TemplatePiece {
  return trigger ? piece : { ...piece, Resources: {} };
}
