/** The parts of serverless.yml that the plugin and the local stack read, once variables are resolved. */
export interface Service {
  provider: { environment: Record<string, unknown>; compiledCloudFormationTemplate?: { Resources: Resources } };
  custom?: {
    publicUrl?: string;
    limits?: Record<string, string | number>;
    auroraVersion?: string;
    checks?: string;
    databaseSnapshot?: string;
    deleteDatabase?: string;
    dropDomain?: string;
  };
  functions: Record<string, FunctionDefinition>;
  resources: {
    Resources: Resources;
    Outputs?: Record<string, { Value: unknown; Description?: string }>;
    extensions?: Record<string, object>;
  };
}

export type Resources = Record<
  string,
  { Type: string; Properties?: Record<string, unknown>; DependsOn?: string | string[] }
>;

export interface FunctionDefinition {
  handler: string;
  timeout: number;
  memorySize?: number;
  events?: FunctionEvent[];
  package?: { patterns: string[] };
  access: {
    database?: boolean;
    secrets?: 'api' | 'sources' | 'providers' | 'enrichment' | 'destinations' | 'alerts';
    /** Actions by logical id, which for a bucket's objects is followed by a key pattern. */
    resources: Record<string, string[]>;
  };
  environment?: Record<string, unknown>;
  role?: string;
  onError?: unknown;
  vpc?: unknown;
}

export interface FunctionEvent {
  httpApi?: string;
  sqs?: { arn: unknown; batchSize: number; maximumBatchingWindow?: number; maximumConcurrency?: number };
  schedule?: string | { rate: string; input?: object };
  eventBridge?: { eventBus?: unknown; pattern: object; deadLetterQueueArn?: unknown };
}
