package lambdatest

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"

	"github.com/aws/aws-lambda-go/cfn"
	"github.com/aws/aws-lambda-go/events"

	"github.com/foyer-sso/foyer/shared/base/must"
)

// CustomResource does what CloudFormation does with FirstKeys, and returns the answer that it gets.
func (s *Stack) CustomResource(requestType cfn.RequestType) cfn.Response {
	s.t.Helper()
	return s.askAsCloudFormation("rotation", cfn.Event{RequestType: requestType, LogicalResourceID: "FirstKeys"})
}

func (s *Stack) askAsCloudFormation(function string, event cfn.Event) cfn.Response {
	s.t.Helper()
	answers := make(chan cfn.Response, 1)
	bucket := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var answer cfn.Response
		body, _ := io.ReadAll(r.Body) // A short body fails the next line.
		if err := json.Unmarshal(body, &answer); err != nil || r.Method != http.MethodPut {
			s.t.Errorf("CloudFormation was sent %s %s", r.Method, body)
		}
		answers <- answer
	}))
	defer bucket.Close()
	event.RequestID, event.ResponseURL = "1", bucket.URL
	s.Invoke(function, event)
	if len(answers) == 0 {
		s.t.Fatalf("the %s function left CloudFormation waiting", function)
	}
	return <-answers
}

// Batch is the event of a stream or a queue.
type Batch struct{ Records []json.RawMessage }

// Failures is a function's partial batch response.
type Failures struct {
	BatchItemFailures []struct{ ItemIdentifier string }
}

// Deliver does what the event source mappings would: it gives the jobs the stream's
// new records and the queue's due messages, until there are none. A failed item fails the test.
func (s *Stack) Deliver() {
	s.t.Helper()
	for busy := true; busy; {
		batches := s.ReadStream()
		for function, batch := range batches {
			s.consume(function, batch)
		}
		busy = s.deliverQueue() || len(batches) > 0
	}
}

func (s *Stack) consume(function string, event any) {
	s.t.Helper()
	var reply Failures
	if raw := s.Invoke(function, event); json.Unmarshal(raw, &reply) == nil && len(reply.BatchItemFailures) > 0 {
		s.t.Fatalf("the %s function failed part of a batch: %s", function, raw)
	}
}

// ReadStream returns the records since it was last called, as each function's filter selects them.
func (s *Stack) ReadStream() map[string]Batch {
	s.t.Helper()
	const api = "DynamoDBStreams_20120810."
	var reply struct {
		StreamDescription struct{ Shards []struct{ ShardID string } }
		ShardIterator     string
		Records           []json.RawMessage
	}
	from := map[string]string{"StreamArn": s.resources["Table.StreamArn"]}
	s.call("dynamodb", api+"DescribeStream", from, &reply)
	from["ShardId"], from["ShardIteratorType"] = reply.StreamDescription.Shards[0].ShardID, "TRIM_HORIZON"
	if s.streamed != "" {
		from["ShardIteratorType"], from["SequenceNumber"] = "AFTER_SEQUENCE_NUMBER", s.streamed
	}
	s.call("dynamodb", api+"GetShardIterator", from, &reply)
	s.call("dynamodb", api+"GetRecords", map[string]string{"ShardIterator": reply.ShardIterator}, &reply)

	batches := map[string]Batch{}
	for _, raw := range reply.Records {
		var record events.DynamoDBEventRecord
		if err := json.Unmarshal(raw, &record); err != nil {
			s.t.Fatalf("%v in %s", err, raw)
		}
		s.streamed = record.Change.SequenceNumber
		for name, function := range s.template {
			if slices.ContainsFunc(function.StreamFilters, func(pattern string) bool { return matches([]byte(pattern), raw) }) {
				batches[name] = Batch{append(batches[name].Records, raw)}
			}
		}
	}
	return batches
}

// matches knows the patterns that name fields and list their values.
func matches(pattern, value json.RawMessage) bool {
	var choices []string
	var text string
	if json.Unmarshal(pattern, &choices) == nil {
		return json.Unmarshal(value, &text) == nil && slices.Contains(choices, text)
	}
	var want, got map[string]json.RawMessage
	if json.Unmarshal(pattern, &want) != nil || json.Unmarshal(value, &got) != nil {
		return false
	}
	for field := range want {
		if !matches(want[field], got[field]) {
			return false
		}
	}
	return true
}

func (s *Stack) deliverQueue() bool {
	s.t.Helper()
	var received struct {
		Messages []struct{ MessageID, ReceiptHandle, Body string }
	}
	queue := s.resources["Jobs"]
	s.call("sqs", "AmazonSQS.ReceiveMessage", map[string]any{"QueueUrl": queue, "MaxNumberOfMessages": 10}, &received)
	if len(received.Messages) == 0 {
		return false
	}
	var event events.SQSEvent
	for _, m := range received.Messages {
		event.Records = append(event.Records, events.SQSMessage{
			MessageId: m.MessageID, ReceiptHandle: m.ReceiptHandle, Body: m.Body,
			EventSource: "aws:sqs", EventSourceARN: s.resources["Jobs.Arn"],
		})
	}
	s.consume("outbox", event)
	for _, m := range received.Messages {
		s.call("sqs", "AmazonSQS.DeleteMessage", map[string]string{"QueueUrl": queue, "ReceiptHandle": m.ReceiptHandle}, nil)
	}
	return true
}

// Mail is a message that SES was asked to send.
type Mail struct{ To, Subject, Text string }

// Mail returns what has been sent, oldest first. Call Deliver first.
func (s *Stack) Mail() []Mail {
	s.t.Helper()
	var sent []Mail
	for _, call := range s.Calls() {
		if call.Operation != "ses:SendEmail" {
			continue
		}
		type content struct{ Data string }
		var m struct {
			Destination struct{ ToAddresses [1]string }
			Content     struct {
				Simple struct {
					Subject content
					Body    struct{ Text content }
				}
			}
		}
		must.OK(s.t, json.Unmarshal(call.Body, &m))
		sent = append(sent, Mail{m.Destination.ToAddresses[0], m.Content.Simple.Subject.Data, m.Content.Simple.Body.Text.Data})
	}
	return sent
}
