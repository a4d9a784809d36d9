package outbox_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/foyer-sso/foyer/functions/outbox"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/app/apptest"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

type message struct {
	MessageBody  string
	DelaySeconds int
}

// rig is the handler, with a stand-in for SQS and SES that can fail on cue.
type rig struct {
	*testing.T
	*apptest.Deployment
	invoke func(event any) []string

	mu     sync.Mutex
	queues map[string][]message
	mailed []string
	// refuse makes SQS refuse the jobs, and SES the mail, that contain it.
	refuse string
}

func newRig(t *testing.T, from string) *rig {
	r := &rig{T: t, Deployment: apptest.New(t), queues: map[string][]message{}, refuse: "nothing"}
	server := httptest.NewServer(r)
	t.Cleanup(server.Close)
	config := aws.Config{Region: "us-east-1", BaseEndpoint: &server.URL, Credentials: aws.AnonymousCredentials{}, RetryMaxAttempts: 1}
	variables := map[string]string{"FOYER_QUEUE_URL": "jobs", "FOYER_DEAD_LETTER_URL": "dead", "FOYER_MAIL_FROM": from}
	handle, err := outbox.Handler(r.Env, config, func(name string) string { return variables[name] })
	must.OK(r, err)
	r.invoke = func(records any) (failed []string) {
		event, _ := json.Marshal(map[string]any{"Records": records})
		response, err := handle(t.Context(), event)
		must.OK(r, err)
		for _, f := range response.BatchItemFailures {
			failed = append(failed, f.ItemIdentifier)
		}
		return failed
	}
	return r
}

func (r *rig) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	body, _ := io.ReadAll(req.Body)
	var in struct {
		QueueURL    string
		Entries     []message
		Destination struct{ ToAddresses []string }
	}
	_ = json.Unmarshal(body, &in)
	switch refused := strings.Contains(string(body), r.refuse); {
	case refused && in.QueueURL != "":
		_, _ = io.WriteString(w, `{"Failed":[{"Id":"0","Code":"InternalError","SenderFault":false}]}`)
		return
	case refused:
		w.WriteHeader(http.StatusTooManyRequests)
	default:
		r.queues[in.QueueURL], r.mailed = append(r.queues[in.QueueURL], in.Entries...), append(r.mailed, in.Destination.ToAddresses...)
	}
	_, _ = io.WriteString(w, "{}")
}

// stream queues a mail in each tenant, and returns the stream's records of them, numbered from 0.
func (r *rig) stream(tenants ...string) (records []events.DynamoDBEventRecord) {
	for _, id := range tenants {
		must.OK(r, r.Env.DB.Tenant(id).Update(r.Context(), func(tx *store.Tx) error {
			return mail.Queue(r.Context(), tx, r.Env.Sealer, mail.Message{To: "ada@" + id + ".example", Subject: "Hello"})
		}))
	}
	items, err := r.Table.Pending(r.Context(), 100)
	must.OK(r, err)
	for i, item := range items {
		text := events.NewStringAttribute
		records = append(records, events.DynamoDBEventRecord{EventSource: "aws:dynamodb", EventName: "INSERT", Change: events.DynamoDBStreamRecord{
			SequenceNumber: strconv.Itoa(i), NewImage: map[string]events.DynamoDBAttributeValue{
				"pk": text(item.Partition), "sk": text(item.Sort), "owner": text(item.Owner), "notify": text("yes"), "data": text(string(item.Data)),
			},
		}})
	}
	return records
}

// poll hands the function what is in the job queue, after the first message's delay.
func (r *rig) poll(extra ...string) []string {
	r.Clock.Advance(time.Duration(r.queues["jobs"][0].DelaySeconds) * time.Second)
	for _, m := range r.queues["jobs"] {
		extra = append(extra, m.MessageBody)
	}
	r.queues["jobs"] = nil
	var records []events.SQSMessage
	for i, body := range extra {
		records = append(records, events.SQSMessage{EventSource: "aws:sqs", MessageId: strconv.Itoa(i), Body: body})
	}
	return r.invoke(records)
}

func TestAStreamBatchResumesFromItsFirstFailure(t *testing.T) {
	r := newRig(t, "login@example.com")
	records := r.stream("acme", "globex", "initech")
	r.refuse = "globex"
	if failed := r.invoke(records); !slices.Equal(failed, []string{"1"}) || len(r.queues["jobs"]) != 1 {
		t.Fatalf("failed %v, queued %v", failed, r.queues)
	}
	r.refuse = "nothing"
	if failed := append(r.invoke(records[1:]), r.poll()...); failed != nil || len(r.mailed) != 3 {
		t.Fatalf("failed %v, mailed %v", failed, r.mailed)
	}
}

func TestAnUnreadableRecordOrMessageHoldsUpNoOther(t *testing.T) {
	r := newRig(t, "login@example.com")
	records := r.stream("acme", "globex")
	delete(records[0].Change.NewImage, "pk")
	if failed := r.invoke(records); failed != nil || len(r.queues["dead"]) != 1 {
		t.Fatalf("failed %v, queued %v", failed, r.queues)
	}
	if failed := r.poll("not a job"); !slices.Equal(failed, []string{"0"}) || !slices.Equal(r.mailed, []string{"ada@globex.example"}) {
		t.Fatalf("failed %v, mailed %v", failed, r.mailed)
	}
}

func TestSESIsGivenADomainInPunycode(t *testing.T) {
	r := newRig(t, "login@example.com")
	must.OK(r, r.Env.DB.Tenant("acme").Update(t.Context(), func(tx *store.Tx) error {
		return mail.Queue(t.Context(), tx, r.Env.Sealer, mail.Message{To: "ada@Bücher.example", Subject: "Hello"})
	}))
	if failed := append(r.invoke(r.stream()), r.poll()...); failed != nil || !slices.Equal(r.mailed, []string{"ada@xn--bcher-kva.example"}) {
		t.Fatalf("failed %v, mailed %v", failed, r.mailed)
	}
}

func TestMailThatSESKeepsRefusingIsRetriedForHoursAndThenADeadLetter(t *testing.T) {
	r := newRig(t, "login@example.com")
	r.refuse = "ada@acme"
	r.invoke(r.stream("acme", "globex"))
	start := r.Clock.Now()
	for len(r.queues["jobs"]) > 0 {
		if delay := r.queues["jobs"][0].DelaySeconds; delay > 900 || r.poll() != nil {
			t.Fatalf("a delay of %d s, or a failed message", delay)
		}
	}
	if took := r.Clock.Now().Sub(start); took < 20*time.Hour || len(r.queues["dead"]) != 1 || len(r.mailed) != 1 {
		t.Fatalf("after %s: queued %v, mailed %v", took, r.queues, r.mailed)
	}
	// The operator mends the cause and sends the dead letter back.
	r.refuse, r.queues["jobs"] = "nothing", r.queues["dead"]
	if r.poll(); len(r.mailed) != 2 {
		t.Fatalf("mailed %v", r.mailed)
	}
}

func TestMailWithNoSenderIsADeadLetterAtOnce(t *testing.T) {
	r := newRig(t, "")
	r.invoke(r.stream("acme"))
	if r.poll(); len(r.queues["dead"]) != 1 || len(r.queues["jobs"]) != 0 {
		t.Fatalf("queued %v", r.queues)
	}
}
