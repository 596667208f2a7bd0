# The alarms of Aurora, which are added only with the default database.
Resources:
  DatabaseCapacityAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Aurora has been near its greatest capacity for half an hour.
      Namespace: AWS/RDS
      MetricName: ACUUtilization
      Dimensions: [{ Name: DBInstanceIdentifier, Value: { Ref: DatabaseInstance } }]
      Statistic: Average
      Threshold: 90
      EvaluationPeriods: 6
      DatapointsToAlarm: 6

  DatabaseConnectionsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Over 1,600 of Aurora's 2,000 connections are in use.
      Namespace: AWS/RDS
      MetricName: DatabaseConnections
      Dimensions: [{ Name: DBInstanceIdentifier, Value: { Ref: DatabaseInstance } }]
      Statistic: Maximum
      Threshold: 1600
