// Slow work that a scan with a deadline cannot wait for.
#pragma once

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>

namespace wayscan::detail {

/// The result of a job, once it is done. To destroy or replace this drops the job, and never waits.
template <class Result>
class Pending {
 public:
  Pending() = default;
  Pending(std::future<Result> result, std::shared_ptr<void> interest)
      : result_(std::move(result)), interest_(std::move(interest)) {}

  /// Whether there is no job, or its result was taken.
  [[nodiscard]] bool empty() const { return !result_.valid(); }
  [[nodiscard]] bool ready() const {
    return !empty() && result_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }

  /// Of a job that is ready. It throws what the job threw.
  Result take() { return std::exchange(result_, {}).get(); }

 private:
  std::future<Result> result_;
  std::shared_ptr<void> interest_;  // the worker sees it expire
};

/// One thread that does jobs in order. Declare it after all that they use, so that it ends first.
class Background {
 public:
  Background() : thread_([this] { serve(); }) {}
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;

  /// Drops all jobs, and waits for the running one to end.
  ~Background() {
    {
      const std::scoped_lock lock(mutex_);
      closing_ = true;
    }
    changed_.notify_all();
    thread_.join();
  }

  template <class Work>
  [[nodiscard]] Pending<std::invoke_result_t<Work>> start(Work work) {
    using Result = std::invoke_result_t<Work>;
    const auto task = std::make_shared<std::packaged_task<Result()>>(std::move(work));
    const auto interest = std::make_shared<char>();
    Pending<Result> pending(task->get_future(), interest);
    {
      const std::scoped_lock lock(mutex_);
      jobs_.push_back({[task] { (*task)(); }, interest});
    }
    changed_.notify_all();
    return pending;
  }

  /// Returns whether all jobs were done within that time.
  bool wait(double seconds) {
    constexpr double longest = 1e8;  // s; the clock's ticks must not overflow
    const std::chrono::duration<double> limit(seconds > 0 ? std::min(seconds, longest) : 0);
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, limit, [&] { return jobs_.empty(); });
  }

  /// For a long job to call now and then. If it was dropped, this ends it by an exception that nobody sees.
  void leave_if_dropped() {
    const std::scoped_lock lock(mutex_);
    if (closing_ || jobs_.front().interest.expired()) throw std::future_error(std::future_errc::no_state);
  }

 private:
  struct Job {
    std::function<void()> run;
    std::weak_ptr<void> interest;
  };

  void serve() {
    std::unique_lock lock(mutex_);
    while (true) {
      changed_.wait(lock, [&] { return closing_ || !jobs_.empty(); });
      if (closing_) return;
      Job job{std::exchange(jobs_.front().run, {}), jobs_.front().interest};
      lock.unlock();
      if (!job.interest.expired()) job.run();
      job = {};  // what it holds is freed outside the lock
      lock.lock();
      jobs_.pop_front();
      changed_.notify_all();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;  // the running one stays in front
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace wayscan::detail
