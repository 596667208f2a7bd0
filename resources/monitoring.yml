# The report function tells of trouble in the data. These tell of trouble in the platform, and need no database.
Resources:
  # Not encrypted, since alarms cannot publish under the key that AWS manages. Alerts hold no personal data.
  AlertTopic:
    Type: AWS::SNS::Topic

  ReportSilentAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: &alarm
        AlarmActions: [!Ref AlertTopic]
        Period: 300
        EvaluationPeriods: 1
        ComparisonOperator: GreaterThanThreshold
        Threshold: 0
        TreatMissingData: notBreaching
      AlarmDescription: The report function has not run for 20 minutes, so no alerts are being raised.
      Namespace: AWS/Lambda
      MetricName: Invocations
      Dimensions: [{ Name: FunctionName, Value: !Ref ReportLambdaFunction }]
      Statistic: Sum
      EvaluationPeriods: 4
      ComparisonOperator: LessThanOrEqualToThreshold
      TreatMissingData: breaching

  UnsentAlertsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: "Alerts have failed to send for 15 minutes. See why with: tributary alerts"
      Namespace: Tributary
      MetricName: FailedAlertSends
      Dimensions: [{ Name: service, Value: tributary }, { Name: stage, Value: "${sls:stage}" }]
      Statistic: Sum
      EvaluationPeriods: 3

  # Also for when the alert that names the secret cannot be raised.
  UnreadableSecretsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *alarm
      AlarmDescription: "A token, signing secret or write key cannot be read. See which with: tributary doctor"
      Namespace: Tributary
      MetricName: UnreadableSecrets
      Dimensions: [{ Name: service, Value: tributary }, { Name: stage, Value: "${sls:stage}" }]
      Statistic: Sum
      EvaluationPeriods: 12
      DatapointsToAlarm: 1

  IngestDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: &deadLetters
        <<: *alarm
        AlarmDescription: "Messages were set aside, and expire within 14 days. See them with: tributary dlq list"
        Namespace: AWS/SQS
        MetricName: ApproximateNumberOfMessagesVisible
        Statistic: Maximum
      Dimensions: [{ Name: QueueName, Value: !GetAtt IngestDeadLetterQueue.QueueName }]
  RealtimeDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *deadLetters
      Dimensions: [{ Name: QueueName, Value: !GetAtt RealtimeDeadLetterQueue.QueueName }]
  CleanDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *deadLetters
      Dimensions: [{ Name: QueueName, Value: !GetAtt CleanDeadLetterQueue.QueueName }]
  MergeDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *deadLetters
      Dimensions: [{ Name: QueueName, Value: !GetAtt MergeDeadLetterQueue.QueueName }]
  ActivateDeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *deadLetters
      Dimensions: [{ Name: QueueName, Value: !GetAtt ActivateDeadLetterQueue.QueueName }]

  IngestAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: &age
        <<: *alarm
        AlarmDescription: A message has waited for an hour. See the log of the function that reads this queue.
        Namespace: AWS/SQS
        MetricName: ApproximateAgeOfOldestMessage
        Statistic: Maximum
        Threshold: 3600
      Dimensions: [{ Name: QueueName, Value: !GetAtt IngestQueue.QueueName }]
  RealtimeAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *age
      Dimensions: [{ Name: QueueName, Value: !GetAtt RealtimeQueue.QueueName }]
  CleanAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *age
      Dimensions: [{ Name: QueueName, Value: !GetAtt CleanQueue.QueueName }]
  MergeAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *age
      Dimensions: [{ Name: QueueName, Value: !GetAtt MergeQueue.QueueName }]
  ActivateAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *age
      Dimensions: [{ Name: QueueName, Value: !GetAtt ActivateQueue.QueueName }]

  WebhookErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: &errors
        <<: *alarm
        AlarmDescription: The function failed or timed out. See its log.
        Namespace: AWS/Lambda
        MetricName: Errors
        Statistic: Sum
        # It clears only after an hour without any, so errors that come and go are one message.
        EvaluationPeriods: 12
        DatapointsToAlarm: 1
      Dimensions: [{ Name: FunctionName, Value: !Ref WebhookLambdaFunction }]
  TrackErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref TrackLambdaFunction }]
  CaptureErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref CaptureLambdaFunction }]
  BufferErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref BufferLambdaFunction }]
  BatchErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref BatchLambdaFunction }]
  ExtractErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref ExtractLambdaFunction }]
  KickoffErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref KickoffLambdaFunction }]
  CleanErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref CleanLambdaFunction }]
  MergeErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref MergeLambdaFunction }]
  EnrichErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref EnrichLambdaFunction }]
  RefetchErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref RefetchLambdaFunction }]
  SegmentErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref SegmentLambdaFunction }]
  ImportErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref ImportLambdaFunction }]
  RebuildErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref RebuildLambdaFunction }]
  EraseErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref EraseLambdaFunction }]
  LakeErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref LakeLambdaFunction }]
  MatchErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref MatchLambdaFunction }]
  PredictErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref PredictLambdaFunction }]
  ExportErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref ExportLambdaFunction }]
  ActivateErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref ActivateLambdaFunction }]
  SuppressErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref SuppressLambdaFunction }]
  SweepErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref SweepLambdaFunction }]
  ExpireErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref ExpireLambdaFunction }]
  ReportErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref ReportLambdaFunction }]
  ApiErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref ApiLambdaFunction }]
  MigrateErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *errors
      Dimensions: [{ Name: FunctionName, Value: !Ref MigrateLambdaFunction }]

Outputs:
  AlertTopicArn:
    Description: Subscribe to this for alerts and alarms
    Value: !Ref AlertTopic
