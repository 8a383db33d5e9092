// The published two-burn cost with Boost.Odeint's Runge-Kutta-Fehlberg 7(8), which beats the
// Dormand-Prince 5(4) of Rich (2020) at these accuracies.
#include <array>
#include <boost/numeric/odeint.hpp>
#include <cmath>

namespace odeint = boost::numeric::odeint;
using State = std::array<double, 3>;  // radius, radial speed, transverse speed

constexpr double exhaust = 0.5, acceleration = 0.2, ratio = 2;

static void burn(State& s, const double* k, double duration, double burnt, double tolerance) {
    auto rates = [=](const State& y, State& dy, double t) {
        double push = exhaust * acceleration / (exhaust - acceleration * (burnt + t));
        double angle = k[0] + t * (k[1] + t * (k[2] + t * k[3]));
        dy = {y[1], (y[2] * y[2] - 1 / y[0]) / y[0] + push * std::sin(angle),
              -y[1] * y[2] / y[0] + push * std::cos(angle)};
    };
    auto stepper = odeint::make_controlled<odeint::runge_kutta_fehlberg78<State>>(tolerance, tolerance);
    odeint::integrate_adaptive(stepper, rates, s, 0.0, duration, 0.1);
}

extern "C" void evaluate(const double* rows, int count, double tolerance, double* costs) {
    for (int i = 0; i < count; ++i) {
        const double* x = rows + 11 * i;
        State s{1, 0, 1};
        burn(s, x, x[8], 0, tolerance);
        double a = 1 / (2 / s[0] - s[1] * s[1] - s[2] * s[2]);
        double e_cos = 1 - s[0] / a, e_sin = s[0] * s[1] / std::sqrt(a);
        double r = a * (1 - e_cos * std::cos(x[9]) + e_sin * std::sin(x[9]));
        s = {r, std::sqrt(a) * (e_sin * std::cos(x[9]) + e_cos * std::sin(x[9])) / r, s[0] * s[2] / r};
        burn(s, x + 4, x[10], x[8], tolerance);
        costs[i] = x[8] + x[10];
        for (double miss : {s[0] - ratio, s[1], s[2] - 1 / std::sqrt(ratio)})
            if (std::abs(miss) > 1e-3) costs[i] += 100 * std::abs(miss);
    }
}
