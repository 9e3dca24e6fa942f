// The walk of `../walk.py`, against OpenSpiel's C++ interface.
//
// It words no refusal. Whatever is out of the ordinary ends it with kFault, and the Python walk
// then goes over the same subtrees and says what is wrong. It also knows no limits: it pauses often,
// and Python looks at the counts and at Ctrl-C.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <iostream>
#include <memory>
#include <new>
#include <string>
#include <string_view>
#include <vector>

#include "open_spiel/game_transforms/turn_based_simultaneous_game.h"
#include "open_spiel/spiel.h"

namespace {

using open_spiel::Action;
using open_spiel::State;
using TurnBased = open_spiel::TurnBasedSimultaneousState;

// These three have their twins in `binding.py`.
enum View : int64_t { kStrings, kTensors, kObservations, kObservationTensors, kHistory };
enum Outcome : int64_t { kDone, kFault, kPaused, kNoMemory };
struct Job {
  int64_t view, inner, recalled, pruned;  // `inner`: look at the simultaneous game's own state
  double slack;
  int64_t pause_depth, afresh, paths;
  const int64_t *bounds, *actions;
  const double* shares;  // NaN where a player moves
  int64_t next_path, nodes, depth, chance_edges, saw_dead_branch, bytes;
};

constexpr std::chrono::milliseconds kSlice{50};

void Require(bool condition) {
  if (!condition) throw kFault;
}

template <typename T>
void Append(std::string& text, T value) {
  text.append(reinterpret_cast<const char*>(&value), sizeof value);
}

// Distinct texts, numbered in the order in which they came.
class Texts {
 public:
  std::string data;
  std::vector<int64_t> bounds{0};

  int64_t size() const { return bounds.size() - 1; }
  int64_t bytes() const { return data.size() + 8 * (bounds.size() + slots_.size()); }

  int64_t NumberOf(std::string_view text) {
    const uint32_t hash = std::hash<std::string_view>{}(text);
    size_t at = hash & (slots_.size() - 1);
    for (; slots_[at].number >= 0; at = (at + 1) & (slots_.size() - 1)) {
      const int32_t number = slots_[at].number;
      if (slots_[at].hash == hash && text == Text(number)) return number;
    }
    slots_[at] = {hash, static_cast<int32_t>(size())};
    data += text;
    bounds.push_back(data.size());
    if (2 * bounds.size() > slots_.size()) Grow();
    return size() - 1;
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    int32_t number = -1;
  };
  std::vector<Slot> slots_{64};

  std::string_view Text(int64_t number) const {
    return {data.data() + bounds[number], size_t(bounds[number + 1] - bounds[number])};
  }

  void Grow() {
    std::vector<Slot> grown(2 * slots_.size());
    for (const Slot& slot : slots_) {
      if (slot.number < 0) continue;
      size_t at = slot.hash & (grown.size() - 1);
      while (grown[at].number >= 0) at = (at + 1) & (grown.size() - 1);
      grown[at] = slot;
    }
    slots_.swap(grown);
  }
};

// One player's information sets. They are kept from job to job, and each is reported once.
struct Infosets {
  Texts states;
  std::vector<int64_t> parents, starts{1}, actions{0};
  // Of the present job alone.
  int64_t reported = 0;
  Texts names;
  std::vector<int64_t> name_ids;

  int64_t bytes() const { return states.bytes() + 16 * parents.size() + 8 * actions.size(); }
};

struct Edge {
  Action action;
  int64_t move;  // the player's
  double chance;
};

struct Frame {
  std::unique_ptr<State> state;
  int player;
  size_t first_edge;  // its edges are those from here on, the next one last
  // Within one round of simultaneous moves, all its children are in one information set.
  int64_t round;
  int64_t next_infoset = -1;
};

class Walker {
 public:
  std::vector<Infosets> infosets;
  std::vector<int32_t> last_moves;
  std::vector<double> chances, payoffs;

  explicit Walker(const char* spec) : game_(open_spiel::LoadGame(std::string(spec))) {
    if (game_->GetType().dynamics == open_spiel::GameType::Dynamics::kSimultaneous) {
      game_ = open_spiel::ConvertToTurnBased(*game_);
    }
    players_ = game_->NumPlayers();
    infosets.resize(players_);
    simultaneous_ = dynamic_cast<const TurnBased*>(game_->NewInitialState().get());
  }

  Outcome Run(Job& job) {
    job_ = &job;
    if (job.next_path == 0) Start();
    const auto pause = std::chrono::steady_clock::now() + kSlice;
    for (int64_t steps = 1; !stack_.empty() || job.next_path < job.paths; ++steps) {
      stack_.empty() ? Follow(job.next_path++) : Step();
      if (job.depth > job.pause_depth) break;
      if (steps % 64 == 0 && std::chrono::steady_clock::now() > pause) break;
    }
    job.bytes = 8 * chances.size() + 12 * payoffs.size();
    for (const Infosets& own : infosets) job.bytes += own.bytes();
    return stack_.empty() && job.next_path == job.paths ? kDone : kPaused;
  }

 private:
  std::shared_ptr<const open_spiel::Game> game_;
  int players_;
  Job* job_;
  bool simultaneous_;
  int64_t top_depth_;  // of the present subtree
  std::vector<Frame> stack_;
  std::vector<Edge> edges_;
  std::vector<int32_t> lasts_;  // each player's last move, for each frame and then the node at hand

  int32_t* Last() { return &lasts_[stack_.size() * players_]; }

  const State& Inner(const State& state) const {
    return simultaneous_ ? *static_cast<const TurnBased&>(state).SimultaneousGameState() : state;
  }

  void Start() {
    for (Infosets& own : infosets) {
      if (job_->afresh) own = Infosets();
      own.reported = own.states.size();
      own.names = Texts();
      own.name_ids.clear();
    }
    stack_.clear();
    last_moves.clear();
    chances.clear();
    payoffs.clear();
  }

  void Follow(int64_t path) {
    lasts_.assign(players_, 0);
    std::unique_ptr<State> top = game_->NewInitialState();
    double chance = 1.0;
    for (int64_t step = job_->bounds[path]; step < job_->bounds[path + 1]; ++step) {
      const Action action = job_->actions[step];
      if (std::isnan(job_->shares[step])) {
        edges_.clear();
        const int player = top->CurrentPlayer();
        Decide(*top, player, chance);
        const auto edge = std::ranges::find(edges_, action, &Edge::action);
        Require(edge != edges_.end());
        Last()[player] = edge->move;
      } else {
        chance *= job_->shares[step];
      }
      top->ApplyAction(action);
    }
    edges_.clear();
    top_depth_ = job_->bounds[path + 1] - job_->bounds[path];
    Visit(std::move(top), chance);
  }

  void Step() {
    Frame& frame = stack_.back();
    if (edges_.size() == frame.first_edge) return stack_.pop_back();
    const Edge edge = edges_.back();
    edges_.pop_back();
    // The last child may use up its parent, which saves a copy.
    auto child = edges_.size() > frame.first_edge ? frame.state->Clone() : std::move(frame.state);
    child->ApplyAction(edge.action);
    std::copy_n(Last() - players_, players_, Last());
    if (frame.player >= 0) Last()[frame.player] = edge.move;
    Visit(std::move(child), edge.chance);
  }

  void Visit(std::unique_ptr<State> state, double chance) {
    ++job_->nodes;
    job_->depth = std::max(job_->depth, top_depth_ + std::ssize(stack_));
    if (state->IsTerminal()) {
      const std::vector<double> returns = state->Returns();
      Require(std::ssize(returns) == players_);
      if (!(chance > 0)) return;
      for (int player = 0; player < players_; ++player) {
        last_moves.push_back(Last()[player]);
        payoffs.push_back(returns[player]);
      }
      chances.push_back(chance);
      return;
    }
    const size_t first = edges_.size();
    const bool in_round = simultaneous_ && Inner(*state).IsSimultaneousNode();
    const int64_t round = in_round ? std::ssize(Inner(*state).FullHistory()) : -1;
    const int player = state->CurrentPlayer();
    if (player == open_spiel::kChancePlayerId) {
      Draw(*state, chance);
    } else if (!in_round || stack_.empty() || stack_.back().round != round) {
      Decide(*state, player, chance);
    } else if (int64_t& number = stack_.back().next_infoset; number < 0) {
      number = Decide(*state, player, chance);
    } else {
      const Infosets& own = infosets[player];
      for (int64_t move = own.starts[number]; move < own.starts[number + 1]; ++move) {
        edges_.push_back({own.actions[move], move, chance});
      }
    }
    std::reverse(edges_.begin() + first, edges_.end());
    stack_.push_back({std::move(state), player, first, round});
    lasts_.resize(std::max(lasts_.size(), (stack_.size() + 1) * players_));
  }

  void Draw(const State& state, double chance) {
    double total = 0;
    for (const auto& [action, share] : state.ChanceOutcomes()) {
      Require(share >= 0);
      total += share;
      job_->saw_dead_branch |= share == 0;
      if (share == 0 && job_->pruned) continue;
      edges_.push_back({action, 0, chance * share});
      ++job_->chance_edges;
    }
    Require(std::abs(total - 1) <= job_->slack);
  }

  // Returns the information set, or -1 if this state lists its actions in another order.
  int64_t Decide(const State& state, int player, double chance) {
    Require(0 <= player && player < players_);
    const std::vector<Action> legal = state.LegalActions();
    Infosets& own = infosets[player];
    const int64_t parent = Last()[player];
    std::string key = Seen(state, player);
    if (job_->recalled) {  // what `recalled_key` tells apart; Python cuts this off again
      Append(key, parent);
      for (Action action : Sorted(legal)) Append(key, action);
    }
    const int64_t number = own.states.NumberOf(key);
    if (number == std::ssize(own.parents)) {
      const std::vector<Action> sorted = Sorted(legal);
      Require(!legal.empty() && std::ranges::adjacent_find(sorted) == sorted.end());
      own.parents.push_back(parent);
      for (Action action : legal) {
        own.actions.push_back(action);
        own.name_ids.push_back(own.names.NumberOf(state.ActionToString(player, action)));
      }
      own.starts.push_back(own.actions.size());
    }

    const auto first = own.actions.begin() + own.starts[number];
    const auto end = own.actions.begin() + own.starts[number + 1];
    Require(own.parents[number] == parent);
    const bool in_order = std::equal(first, end, legal.begin(), legal.end());
    Require(in_order || Sorted({first, end}) == Sorted(legal));
    for (size_t place = 0; place < legal.size(); ++place) {
      const auto known = in_order ? first + place : std::find(first, end, legal[place]);
      edges_.push_back({legal[place], known - own.actions.begin(), chance});
    }
    return in_order ? number : -1;
  }

  static std::vector<Action> Sorted(std::vector<Action> actions) {
    std::ranges::sort(actions);
    return actions;
  }

  std::string Seen(const State& outer, int player) const {
    const State& state = job_->inner ? Inner(outer) : outer;
    std::string text;
    if (job_->view == kStrings) return state.InformationStateString(player);
    if (job_->view == kObservations) return state.ObservationString(player);
    if (job_->view == kHistory) {
      for (const auto& step : state.FullHistory()) {
        if (!text.empty()) text += ", ";
        text += std::to_string(step.action);
      }
      return text;
    }
    const std::vector<float> tensor = job_->view == kTensors ? state.InformationStateTensor(player)
                                                             : state.ObservationTensor(player);
    for (int32_t at = 0; at < std::ssize(tensor); ++at) {
      if (tensor[at] == 0) continue;
      Append(text, at);
      Append(text, tensor[at]);
    }
    return text;
  }
};

template <typename Column>
const void* From(const Column& column, int64_t first, int64_t* count) {
  *count = column.size() - first;
  return column.data() + first;
}

}  // namespace

extern "C" {

Walker* walker_open(const char* spec) {
  try {
    return new Walker(spec);
  } catch (...) {
    return nullptr;
  }
}

void walker_close(Walker* walker) { delete walker; }

// OpenSpiel prints each error before it throws it.
void walker_silence(int64_t silent) {
  std::cerr.clear(silent ? std::ios::failbit : std::ios::goodbit);
}

int64_t walker_run(Walker* walker, Job* job) {
  try {
    return walker->Run(*job);
  } catch (const std::bad_alloc&) {
    return kNoMemory;
  } catch (...) {
    return kFault;
  }
}

// What the last job found. The columns are named in `binding.py`.
const void* walker_column(Walker* walker, int64_t column, int64_t player, int64_t* count) {
  const Infosets& own = walker->infosets[player];
  switch (column) {
    case 0: return From(walker->last_moves, 0, count);
    case 1: return From(walker->chances, 0, count);
    case 2: return From(walker->payoffs, 0, count);
    case 3: return From(own.states.data, own.states.bounds[own.reported], count);
    case 4: return From(own.states.bounds, own.reported, count);
    case 5: return From(own.parents, own.reported, count);
    case 6: return From(own.starts, own.reported, count);
    case 7: return From(own.actions, own.starts[own.reported], count);
    case 8: return From(own.name_ids, 0, count);
    case 9: return From(own.names.data, 0, count);
    default: return From(own.names.bounds, 0, count);
  }
}

// An index of texts, for joining chunks.
Texts* walker_index_open() { return new Texts(); }

void walker_index_close(Texts* index) { delete index; }

int64_t walker_index_add(Texts* index, const char* data, const int64_t* bounds, int64_t count,
                         int64_t* numbers) {
  try {
    for (int64_t text = 0; text < count; ++text) {
      numbers[text] = index->NumberOf({data + bounds[text], data + bounds[text + 1]});
    }
    return kDone;
  } catch (const std::bad_alloc&) {
    return kNoMemory;
  }
}

const void* walker_index_column(Texts* index, int64_t column, int64_t* count) {
  return column ? From(index->bounds, 0, count) : From(index->data, 0, count);
}

}  // extern "C"
