package guard

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const (
	defaultTimeout = 5 * time.Second
	maxAnswerBytes = 1 << 20
)

var errUndefined = errors.New("guard: the answer holds no decision")

// remote is a service that takes and answers JSON.
type remote struct {
	base, bearer string
	client       *http.Client
}

func newRemote(baseURL, bearer string, client *http.Client) remote {
	if client == nil {
		client = &http.Client{Timeout: defaultTimeout, Transport: pooledTransport()}
	}
	direct := *client // a decision counts only from the service that was named
	direct.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return remote{strings.TrimRight(baseURL, "/"), bearer, &direct}
}

// pooledTransport keeps more than the usual two idle connections, since every guarded request goes to the one host.
func pooledTransport() http.RoundTripper {
	standard, ok := http.DefaultTransport.(*http.Transport)
	if !ok {
		return http.DefaultTransport
	}
	pooled := standard.Clone()
	pooled.MaxIdleConnsPerHost = pooled.MaxIdleConns
	return pooled
}

func post[Out, In any](ctx context.Context, to remote, path string, in In) (out Out, err error) {
	body, err := json.Marshal(in)
	if err != nil {
		return out, fmt.Errorf("guard: %w", err)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, to.base+path, bytes.NewReader(body))
	if err != nil {
		return out, fmt.Errorf("guard: %w", err)
	}
	request.Header.Set("Content-Type", "application/json")
	if to.bearer != "" {
		request.Header.Set("Authorization", "Bearer "+to.bearer)
	}
	response, err := to.client.Do(request)
	if err != nil {
		return out, fmt.Errorf("guard: %w", err)
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes)); err != nil {
		return out, fmt.Errorf("guard: reading the answer of %s: %w", path, err)
	}
	if response.StatusCode != http.StatusOK {
		return out, fmt.Errorf("guard: %s answered %s: %q", path, response.Status, text.Clip(string(body)))
	}
	if err := json.Unmarshal(body, &out); err != nil {
		return out, fmt.Errorf("guard: reading the answer of %s: %w", path, err)
	}
	return out, nil
}

type rankRequest struct {
	Member string `json:"member"`
	Role   string `json:"role,omitempty"`
	Plan   string `json:"plan,omitempty"`
}

// verdict is an answer on the wire, where a missing decision must not read as a denial.
type verdict struct {
	Allowed     *bool         `json:"allowed"`
	Reason      matrix.Reason `json:"reason"`
	CurrentPlan string        `json:"current_plan"`
}

func (v verdict) answer(err error) (Answer, error) {
	switch {
	case err != nil:
		return Answer{}, err
	case v.Allowed == nil:
		return Answer{}, errUndefined
	}
	return Answer{*v.Allowed, v.Reason, v.CurrentPlan}, nil
}
