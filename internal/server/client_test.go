package server_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
)

type answer struct {
	t      *testing.T
	asked  string
	status int
	header http.Header
	body   string
}

func send(t *testing.T, client *http.Client, method, url, body string, headers ...string) answer {
	t.Helper()
	request := must(http.NewRequest(method, url, strings.NewReader(body)))
	request.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return answer{t, fmt.Sprintf("%s %s %.300s", method, url, body), response.StatusCode, response.Header, string(must(io.ReadAll(response.Body)))}
}

func staying(client *http.Client) *http.Client {
	stays := *client
	stays.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &stays
}

// do sends "METHOD /path" with a bearer token, if there is one, and follows no redirect.
func (s *site) do(token, line, body string, headers ...string) answer {
	s.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	if token != "" {
		headers = append(headers, "Authorization", "Bearer "+token)
	}
	return send(s.t, staying(http.DefaultClient), method, s.url+path, body, headers...)
}

func (a answer) is(status int, parts ...string) answer {
	a.t.Helper()
	if a.status != status {
		a.t.Fatalf("%s: status %d, want %d\n%s", a.asked, a.status, status, a.body)
	}
	for _, part := range parts {
		if !strings.Contains(a.body, part) {
			a.t.Fatalf("%s: the answer lacks %s\n%s", a.asked, part, a.body)
		}
	}
	return a
}

func decoded[T any](a answer) (value T) {
	a.t.Helper()
	if err := json.Unmarshal([]byte(a.body), &value); err != nil {
		a.t.Fatalf("%s: %v\n%s", a.asked, err, a.body)
	}
	return value
}

// browser keeps cookies and follows redirects.
type browser struct {
	t      *testing.T
	client *http.Client
}

func newBrowser(t *testing.T) browser { return browser{t, &http.Client{Jar: must(cookiejar.New(nil))}} }

func (b browser) open(url string) answer {
	b.t.Helper()
	return send(b.t, b.client, http.MethodGet, url, "")
}

// step returns where a page redirects to.
func (b browser) step(url string) string {
	b.t.Helper()
	return send(b.t, staying(b.client), http.MethodGet, url, "").header.Get("Location")
}

func (b browser) profile(s *site) book.Profile {
	b.t.Helper()
	return decoded[book.Profile](b.open(s.url + "/api/auth/role").is(200))
}

func login(email, password string) string {
	return fmt.Sprintf(`{"email":%q,"password":%q}`, email, password)
}

func (s *site) login() string {
	s.t.Helper()
	return decoded[struct{ Token string }](s.do("", "POST /api/auth/login", login(root, password)).is(200)).Token
}

// evaluation is an AuthZEN request about a member, on TYPE:ID or with "" on nothing.
func evaluation(member, permission, resource string) string {
	typ, id, named := strings.Cut(resource, ":")
	if !named {
		typ, id = "org", "-"
	}
	return fmt.Sprintf(`{"subject":{"type":"user","id":%q},"action":{"name":%q},"resource":{"type":%q,"id":%q}}`, member, permission, typ, id)
}

type decision struct {
	Decision bool
	Context  struct{ Reason string }
}

func (s *site) reason(key, member, permission, resource string) string {
	s.t.Helper()
	d := decoded[decision](s.do(key, "POST /access/v1/evaluation", evaluation(member, permission, resource)).is(200))
	if d.Decision != (d.Context.Reason == "allowed") {
		s.t.Fatalf("the decision %v has the reason %s", d.Decision, d.Context.Reason)
	}
	return d.Context.Reason
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
