import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';

export type Count = (name: string, dimensions: Record<string, string>, value?: number) => void;

/** Reports a metric to CloudWatch through the log, in embedded metric format, which costs no API call. */
export function countMetric(name: string, dimensions: Record<string, string>, value = 1): void {
  const defaultDimensions = { stage: process.env.STAGE ?? 'local', ...dimensions };
  const metrics = new Metrics({ namespace: 'Tributary', serviceName: 'tributary', defaultDimensions });
  const unit = name.endsWith('Percent') ? MetricUnit.Percent : MetricUnit.Count;
  metrics.addMetric(name, unit, value).publishStoredMetrics();
}
