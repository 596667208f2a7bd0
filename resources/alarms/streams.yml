# Added when a source reads Kafka or Kinesis. Lambda's metrics are by function, so one alarm serves all streams of a
# kind.
Resources:
  KinesisLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A Kinesis stream is being read an hour late.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{ Name: FunctionName, Value: { Ref: CaptureLambdaFunction } }]
      Statistic: Maximum
      Threshold: 3600000

  # Lambda gives Kafka's lag only in records.
  KafkaLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A Kafka topic has been more than a full batch ahead for an hour.
      Namespace: AWS/Lambda
      MetricName: OffsetLag
      Dimensions: [{ Name: FunctionName, Value: { Ref: CaptureLambdaFunction } }]
      Statistic: Maximum
      Threshold: 10000
      DatapointsToAlarm: 12

  # A trigger that cannot reach its stream invokes nothing, and so has no lag.
  StoppedTriggersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A trigger of capture has been disabled or failing for 15 minutes.
      Namespace: Tributary
      MetricName: StoppedTriggers
      Dimensions: [{ Name: service, Value: tributary }, { Name: stage, Value: { Ref: Stage } }]
      EvaluationPeriods: 3
      DatapointsToAlarm: 3

# Lets `report` check the triggers. Lambda accepts this action on no narrower resource.
Statements:
  - { Action: [lambda:ListEventSourceMappings], Resource: "*" }
