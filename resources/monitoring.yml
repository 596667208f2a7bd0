# The `report` function tells of trouble in the data. These alarms tell of trouble in the platform, and need no
# database. lib/app/deploy/alarms.ts adds the alarms of each function and queue, and fills in the settings that an alarm
# leaves out.
Resources:
  # The topic's default policy lets this account's alarms publish. It is not encrypted, since alarms cannot publish
  # under the key that AWS manages. Alerts hold no personal data.
  AlertTopic:
    Type: AWS::SNS::Topic

  GatewayErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A request was answered with a 5xx.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{ Name: ApiId, Value: !Ref HttpApi }]

  # Counts the gateway's 429s from its log, since the metric 4xx would also count every wrong URL. The API's own routes
  # are left out, since they answer 429 to too many SQL queries.
  GatewayThrottlesFilter:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref HttpApiLogGroup
      FilterPattern: '{ $.status = "429" && $.route != "ANY /api/{proxy+}" }'
      MetricTransformations:
        - { MetricNamespace: "Tributary/${sls:stage}", MetricName: GatewayThrottles, MetricValue: "1" }
  GatewayThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: API Gateway turned a request away with a 429.
      Namespace: Tributary/${sls:stage}
      MetricName: GatewayThrottles

  # Other functions' throttles are retried by AWS, and show as old messages and late events if they last.
  WebhookThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: &throttles
        AlarmDescription: Lambda had no room to run the function, so a sender was turned away.
        Namespace: AWS/Lambda
        MetricName: Throttles
      Dimensions: [{ Name: FunctionName, Value: !Ref WebhookLambdaFunction }]
  TrackThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *throttles
      Dimensions: [{ Name: FunctionName, Value: !Ref TrackLambdaFunction }]

  OverduePartsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: &ours
        Namespace: Tributary
        Dimensions: [{ Name: service, Value: tributary }, { Name: stage, Value: "${sls:stage}" }]
      AlarmDescription: Records are still in the spool, long after they were due in a raw file.
      MetricName: OverdueParts
      EvaluationPeriods: 3
      DatapointsToAlarm: 3

  LateEventsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *ours
      AlarmDescription: An event took over an hour to reach its function.
      MetricName: LateEvents

  UnsentAlertsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *ours
      AlarmDescription: Alerts have failed to send for 15 minutes.
      MetricName: FailedAlertSends
      EvaluationPeriods: 3
      DatapointsToAlarm: 3

  # `report` raises an alert that names the secret. This alarm goes off even when that alert cannot be raised.
  UnreadableSecretsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      <<: *ours
      AlarmDescription: A token, signing secret or write key cannot be read.
      MetricName: UnreadableSecrets

extensions:
  # Any other prefix takes room in the account's one policy for delivering logs, and a deploy fails when that is full.
  HttpApiLogGroup:
    Properties:
      LogGroupName: /aws/vendedlogs/tributary-${sls:stage}-gateway

Outputs:
  AlertTopicArn:
    Description: Subscribe to this for alerts and alarms
    Value: !Ref AlertTopic
