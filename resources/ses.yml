# Only when there is an SES destination. lib/app/deploy/ses.ts adds the rights of `activate`, which sends.
Resources:
  EmailConfigurationSet:
    Type: AWS::SES::ConfigurationSet
    Properties:
      ReputationOptions: { ReputationMetricsEnabled: true }

  # SES publishes only to the default bus.
  EmailEventDestination:
    Type: AWS::SES::ConfigurationSetEventDestination
    Properties:
      ConfigurationSetName: { Ref: EmailConfigurationSet }
      EventDestination:
        Enabled: true
        MatchingEventTypes: [bounce, complaint]
        EventBridgeDestination:
          EventBusArn: { "Fn::Sub": "arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/default" }

  FeedbackRule:
    Type: AWS::Events::Rule
    Properties:
      EventPattern:
        source: [aws.ses]
        detail-type: [Email Bounced, Email Complaint Received]
        detail: { mail: { tags: { "ses:configuration-set": [{ Ref: EmailConfigurationSet }] } } }
      Targets:
        - { Id: suppress, Arn: { "Fn::GetAtt": [FeedbackQueue, Arn] } }

  # An event fails only while the database or S3 does, so it is retried for 14 days and never set aside.
  FeedbackQueue:
    Type: AWS::SQS::Queue
    Properties: { SqsManagedSseEnabled: true, MessageRetentionPeriod: 1209600, VisibilityTimeout: 180 }

  FeedbackQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [{ Ref: FeedbackQueue }]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: events.amazonaws.com }
            Action: sqs:SendMessage
            Resource: { "Fn::GetAtt": [FeedbackQueue, Arn] }
            Condition: { ArnEquals: { "aws:SourceArn": { "Fn::GetAtt": [FeedbackRule, Arn] } } }

  FeedbackTrigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: { Ref: SuppressLambdaFunction }
      EventSourceArn: { "Fn::GetAtt": [FeedbackQueue, Arn] }
      BatchSize: 10
      ScalingConfig: { MaximumConcurrency: 2 }
      FunctionResponseTypes: [ReportBatchItemFailures]

  # The rule's events name the recipient, so they stay out of the queue that other rules' failures go to.
  FeedbackDroppedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: EventBridge could not queue a bounce or a complaint.
      Namespace: AWS/Events
      MetricName: FailedInvocations
      Dimensions: [{ Name: RuleName, Value: { Ref: FeedbackRule } }]

# For `suppress`.
Statements:
  - Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes]
    Resource: { "Fn::GetAtt": [FeedbackQueue, Arn] }
