import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';

export type Count = (name: string, dimensions: Record<string, string>, value?: number) => void;

/** Reports to CloudWatch, by default one occurrence. It is written to the log in embedded metric format, so it costs no call. */
export function countMetric(name: string, dimensions: Record<string, string>, value = 1): void {
  const defaultDimensions = { stage: process.env.STAGE ?? 'local', ...dimensions };
  const metrics = new Metrics({ namespace: 'Tributary', serviceName: 'tributary', defaultDimensions });
  const unit = name.endsWith('Percent') ? MetricUnit.Percent : MetricUnit.Count;
  metrics.addMetric(name, unit, value).publishStoredMetrics();
}
